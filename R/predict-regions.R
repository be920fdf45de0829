# Highest-density regions, on the response's own scale.

predict_regions <- function(view, cases, asked, summary, cluster) {
  probs <- asked$arguments
  count <- case_count(cases)
  check_size("regions", length(probs), "The number of `probs`", "Ask for fewer regions.")
  check_answer_size(as.numeric(count) * length(probs), 4 + ncol(cases$x))
  pieces <- with_progress(view$verbose, "Finding the regions", {
    spread_cases(cluster, view, cases, length(probs), 4, region_pieces, probs)
  })
  counts <- lengths(c(pieces)) / 2
  ends <- matrix(as.numeric(unlist(pieces)), 2)
  bind_columns(repeat_keys(cases$keys, colSums(matrix(counts, length(probs)))), list(
    probs = rep(rep(probs, count), counts), interval = sequence(counts),
    lower = decode(view$grid, ends[1, ]), upper = decode(view$grid, ends[2, ])
  ))
}

# For each case and then each probability, the ends of its region's pieces: a list in one column.
region_pieces <- function(view, cases, probs) {
  by_grid(view, cases, times = length(probs), function(view, picked) {
    if (!is.null(cases$group)) {
      return(matrix(do.call(c, lapply(picked, group_regions, view, cases, probs))))
    }
    pieces <- rep(list(c(NA_real_, NA_real_)), length(picked) * length(probs))
    known <- which(is_answerable(view, cases$x[picked, , drop = FALSE]))
    distributions <- node_distributions(view, cases$x[picked[known], , drop = FALSE])
    pieces[repeat_indices(known, length(probs))] <- region_ends(view$grid, distributions, probs)
    matrix(pieces)
  })
}

# A group's rows are averaged on fixed nodes that suit them all.
group_regions <- function(group, view, cases, probs) {
  cases <- take_cases(cases, group)
  view <- widest_view(view, cases$x)
  fixed <- fixed_grid(view$grid)
  nodes <- function(rows) t(fixed_node_values(view$grid, node_distributions(view, rows$x)))
  region_ends(fixed, list(density = t(average_rows(cases, 1, count_nodes(fixed), nodes))), probs)
}

# An atom of a continuous response outranks any density.
atom_rank <- 1e100

# What each node's value is multiplied by, to rank it. With `placements`, each has a column.
region_slopes <- function(grid, placements = NULL) {
  step <- grid$step
  if (is_lattice(grid)) {
    return(c(rep(1, grid$n_nodes), grid$odds * grid$n_nodes))
  }
  nodes <- if (!is.null(placements)) placed_nodes(grid, placements)
  values <- placed_values(grid, nodes)
  log_slope <- matrix(unit_log_slope(grid, values) + (nodes$log_slope %||% 0), grid$n_nodes)
  top <- apply(log_slope, 2, max)
  per_mass <- if (step > 0) exp(-log(step) - top) else rep(atom_rank, length(top))
  rbind(exp(log_slope - rep(top, each = grid$n_nodes)), outer(as.numeric(grid$odds), per_mass))
}

# For each of some `distributions` and then each probability, the rising ends of its pieces.
region_ends <- function(grid, distributions, probs) {
  placements <- distributions$placements
  runs <- .Call(C_region, c(engine_grid(grid), placement_parts(grid, placements), list(
    density = distributions$density, probability = probs, slope = region_slopes(grid, placements)
  )))
  # Neighbouring codes are not neighbouring levels, so each level is a piece.
  if (grid$coding == "nominal") {
    runs <- lapply(runs, function(ends) {
      rep(unlist(Map(seq, ends[c(TRUE, FALSE)], ends[c(FALSE, TRUE)])), each = 2)
    })
  }
  region <- factor(rep(seq_along(runs), lengths(runs)), seq_along(runs))
  positions <- as.numeric(unlist(runs))
  values <- grid_responses(grid, positions)
  # A run starts at the edge above the count before it.
  if (grid$runs) values <- values + (seq_along(values) %% 2 == 1 & positions > line_limits(grid)[1])
  ends <- unname(split(values, region))
  if (!has_support(grid)) {
    return(ends)
  }
  lapply(ends, function(own) {
    join_pieces(own, max(grid$step, if (grid$runs) least_region_gap * diff(range(own))))
  })
}

# Of a region's span. Runs of unequal length make their counts' probabilities ripple.
least_region_gap <- 0.02

# An atom may lie in a piece or next to one, and two pieces may be rounded to neighbouring counts.
join_pieces <- function(ends, step) {
  if (length(ends) <= 2) {
    return(ends)
  }
  ends <- matrix(ends, 2)
  ends <- ends[, order(ends[1, ]), drop = FALSE]
  reached <- cummax(ends[2, ])
  starts <- c(TRUE, ends[1, -1] > reached[-ncol(ends)] + 1.5 * step)
  as.vector(rbind(ends[1, starts], reached[c(starts[-1], TRUE)]))
}
