# The log-density of a model's trend, which the field is added to.
#
# A fitted trend's *distributions* at some sites have the family's `parameters` (a column for each
# site) and the `trials`, perhaps `log_odds` (atoms by sites) and a `far_shift` in those of the far
# components, and if they are held out a `shape`.

# The engine gets a structural zero as this finite log-density, which keeps NaN out of its sums.
log_zero <- -1e300

# Tables are worked out for about so many points, and so many terms, at a time.
table_block <- 2^20
terms_block <- 2^23

# A *local trend* is a `model`'s at some `sites`, which the functions below count by number. With
# `parts` (trend-parts.R) it has draws: it then gives only what those share, and the engine adds the
# rest from trend_request(). Moving nodes follow the distributions that are `placed`. On an extended
# grid each site has its `ends` (trend-extent.R).
new_local_trend <- function(model, sites, distributions = NULL, parts = NULL,
                            placed = distributions) {
  held <- is.list(model$trend) && is_extended(model$grid) && !model$grid$runs
  c(mget(names(formals(new_local_trend))), list(ends = if (held) trend_ends(model, sites)))
}

# Where the sites were `trained` on, it is as it would be without each row.
local_trend <- function(model, sites, trained = FALSE, threads = 1L, drawn = FALSE) {
  trend <- model$trend
  if (!is.list(trend)) {
    return(new_local_trend(model, sites))
  }
  parts <- if (drawn) parts_at(trend, sites, model, threads)
  distributions <- if (drawn) {
    distributions_of_parts(trend, parts, sites)
  } else {
    (if (trained) trained_distributions else trend_distributions)(trend, sites, threads)
  }
  new_local_trend(model, sites, within_limits(distributions, trend, model$grid), parts)
}

trend_distributions <- function(trend, x, threads) {
  size <- terms_block / length(trend$parts[[1]]$coefficients) / trend$family$n_locations
  blocks <- lapply(row_blocks(nrow(x), size), function(rows) {
    stay_responsive()
    own <- x[rows, , drop = FALSE]
    distributions_of_parts(trend, parts_at(trend, own, threads = threads), own)
  })
  if (length(blocks) > 0) {
    do.call(Map, c(function(...) if (is.matrix(..1)) cbind(...) else c(...), blocks))
  }
}

# The held-out ones at those of the `sites` that the trend has seen.
trained_distributions <- function(trend, sites, threads) {
  seen <- trend$seen
  if (is.null(seen)) {
    return(trend_distributions(trend, sites, threads))
  }
  index <- distinct_rows(rbind(seen$sites, sites))$index
  own <- index[seq_len(nrow(seen$sites))]
  means <- mean_distributions(seen[names(seen) != "sites"], match(own, unique(own)), 1)
  found <- take_sites(means, match(index[-seq_along(own)], unique(own)))
  unseen <- which(is.na(found$trials))
  if (length(unseen) == 0) {
    return(found)
  }
  others <- trend_distributions(trend, sites[unseen, , drop = FALSE], threads)
  Map(function(known, other) replace(known, is.na(known), other), found, others)
}

take_sites <- function(distributions, site) {
  lapply(distributions, function(one) if (is.matrix(one)) one[, site, drop = FALSE] else one[site])
}

# Their weighted means, by an `index` that counts from 1.
mean_distributions <- function(distributions, index, weights) {
  sums <- function(values) sum_by(values, index, max(index))
  shares <- weights / sums(rep_len(weights, length(index)))[index]
  lapply(Filter(length, distributions), function(one) {
    if (is.matrix(one)) t(unname(rowsum(t(one) * shares, index))) else sums(one * shares)
  })
}

# On the line, at pairs of a `site` and a response. On moving nodes it is that of the node indices.
trend_log_density <- function(local, site, response) {
  trend <- local$model$trend
  grid <- local$model$grid
  if (is.null(trend)) {
    return(room_fading(grid, response) %||% numeric(length(response)))
  }
  response <- home_values(grid, response)
  if (is.function(trend)) {
    if (has_support(grid)) response <- confine(grid, response)
    return(given_trend(local$model, local$sites[site, , drop = FALSE], response))
  }
  y <- trend_values(trend, grid, within_ends(local, site, response, 1L))
  if (grid$runs) {
    y$log_slope <- log(run_sizes(trend_placements(local, site), grid, response)$size)
  } else if (grid$moves) {
    positions <- mapped_positions(grid, response)
    y$log_slope <- y$log_slope - index_log_slope(grid, trend_placements(local, site), positions)
  }
  fitted_log_density(local, site, response, y, 1L)
}

# At every node (rows) and site (columns); NULL if there is none.
trend_table <- function(local) {
  trend <- local$model$trend
  if (is.null(trend)) {
    grid <- local$model$grid
    line <- room_fading(grid, grid_values(grid))
    return(if (!is.null(line)) outer(c(line, 0 * grid$atoms), rep(1, nrow(local$sites))))
  }
  table_at <- if (is.function(trend)) given_table else fitted_table
  table <- matrix(0, count_nodes(local$model$grid), nrow(local$sites))
  for (block in row_blocks(ncol(table), table_block / nrow(table))) {
    table[, block] <- table_at(local, block)
    if (length(block) < ncol(table)) stay_responsive()
  }
  table
}

fitted_table <- function(local, site) {
  model <- local$model
  size <- model$grid$n_nodes
  nodes <- trend_nodes(local, site)
  line <- fitted_log_density(local, site, nodes$response, nodes, size)
  own <- take_sites(local$distributions, site)
  if (is.null(own$log_odds)) {
    return(line)
  }
  shapes <- trend_shapes(model$trend, own)
  log_mass <- own$parameters[2, ] + shape_log_mass(shapes, model$trend$constants)
  atoms <- own$log_odds + rep(log_mass, each = nrow(own$log_odds))
  rbind(matrix(line, size), is.null(local$parts) * model$field$trend_weight * atoms)
}

# Moving nodes are spread over this many scales.
placement_scales <- 2

# Of the range. Positions have too few digits for less.
least_placement_width <- 1e-10

# NULL if the nodes are fixed.
trend_placements <- function(local, site = seq_len(nrow(local$sites))) {
  trend <- local$model$trend
  grid <- local$model$grid
  if (!grid$moves) {
    return(NULL)
  }
  own <- take_sites(local$placed[c("parameters", "trials")], site)
  if (grid$runs) {
    return(run_placements(own, serves(trend, "trials"), grid))
  }
  limits <- location_limits(trend, grid)
  centre <- pmin(pmax(own$parameters[1, ], limits[1]), limits[2])
  ends <- lapply(c(-0.5, 0.5) * placement_scales, function(scales) {
    value <- centre + scales * exp(own$parameters[2, ])
    value <- untransform_response(trend$transform, trend$centre + trend$spread * value)
    clamp_positions(grid, to_unit(grid, confine(grid, value)) * (grid$n_nodes - 1))
  })
  list(
    centre = (ends[[1]] + ends[[2]]) / 2,
    width = pmax(ends[[2]] - ends[[1]], least_placement_width * grid$n_nodes)
  )
}

# Responses as the family sees them, and the log of their slope against the field's coordinate.
trend_values <- function(trend, grid, response) {
  response <- confine(grid, response)
  seen <- family_values(trend, response)
  log_slope <- log(seen$slope / diff(field_span(grid))) - unit_log_slope(grid, response)
  list(value = seen$value, log_slope = log_slope)
}

# The same at the line's nodes, with the `response` there: once, or for each site in turn.
trend_nodes <- function(local, site) {
  grid <- local$model$grid
  if (grid$runs) {
    return(run_nodes(trend_placements(local, site), grid))
  }
  nodes <- if (grid$moves) placed_nodes(grid, trend_placements(local, site))
  response <- placed_values(grid, nodes)
  y <- trend_values(local$model$trend, grid, within_ends(local, site, response, grid$n_nodes))
  list(value = y$value, log_slope = y$log_slope - (nodes$log_slope %||% 0), response = response)
}

# Up to a constant per site, at `count` responses for each, whose trend_values() are `y`. Those
# are the same for all sites, or each has its own.
fitted_log_density <- function(local, site, response, y, count) {
  trend <- local$model$trend
  weight <- local$model$field$trend_weight
  shared <- weight * y$log_slope + trend_fading(local, site, response, count)
  if (!is.null(local$parts)) {
    return(rep_len(shared, count * length(site)))
  }
  shared + family_density(trend, take_sites(local$distributions, site), y$value, count, weight)
}
