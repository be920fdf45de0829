# The distribution of one response of a joint fit: marginal, or given some others. The link for the
# same question has nodes that suit it, but only some orders use that link. So its view gets a
# *tilt*, which multiplies each draw's node values by the joint distribution over the link's own.
# The engine then answers every type as it does for any fit.

margin_view <- function(joint, response, given) {
  view <- question_view(joint, response, given)
  view$field$scheme <- "nothing"
  # The other orders may be narrower, and moving nodes are few. Runs of counts are many, and must
  # stay those of the link's own probabilities.
  if (view$grid$moves && !view$grid$runs) view <- with_grid(view, refined_grid(view$grid))
  # Fixed nodes must resolve the other links of this response too.
  if (!view$grid$moves && view$grid$refinable) {
    needed <- vapply(joint$links, function(link) {
      link$grid$n_nodes * (link$grid$name == response && !link$grid$moves)
    }, 1)
    view <- with_grid(view, with_nodes(view$grid, as.integer(max(needed))))
  }
  replace(view, c("tilted", "settled"), list(TRUE, FALSE))
}

# A far value may leave a spike between the nodes. So they are doubled while that moves a draw's
# distribution function by one to two of these, which keeps it right to about 0.02.
margin_tolerance <- 0.005

# The number of nodes for each row of `x`. The fit's first draws decide, whichever are asked for.
conditional_nodes <- function(view, x) {
  grid <- view$grid
  first <- list(draws = seq_len(min(view$n_draws, scouting_draws)), verbose = FALSE)
  scouts <- margin_view(replace(view$joint, names(first), first), grid$name, view$given)
  probs <- seq(margin_tolerance / 2, 1, by = margin_tolerance)
  quantiles <- function(grid, rows) {
    sites <- x[rep(rows, each = length(probs)), , drop = FALSE]
    quantiles_at(with_grid(scouts, grid), sites, rep(probs, length(rows)), "draws")
  }
  resolve <- function(grid, rows, coarse = quantiles(grid, rows)) {
    counts <- rep(grid$n_nodes, length(rows))
    if (length(rows) == 0 || !may_refine(grid)) {
      return(counts)
    }
    fine <- quantiles(refined_grid(grid), rows)
    later <- which(rep(probs, length(rows)) > probs[1])
    crossed <- fine[later, , drop = FALSE] < coarse[later - 1, , drop = FALSE] |
      coarse[later, , drop = FALSE] < fine[later - 1, , drop = FALSE]
    moved <- unique((later[rowSums(crossed) > 0] - 1) %/% length(probs) + 1)
    fine <- fine[repeat_indices(moved, length(probs)), , drop = FALSE]
    replace(counts, moved, resolve(refined_grid(grid), rows[moved], fine))
  }
  grid$refinable <- grid$refinable || grid$moves
  size <- block_size(length(probs) * length(scouts$draws))
  once_each(x, function(rows) {
    far <- is_answerable(view, x[rows, , drop = FALSE])
    far[far] <- has_far_value(view$joint, link_event(x[rows[far], , drop = FALSE], view$given))
    counts <- in_blocks(far, size, 1, function(block) resolve(grid, rows[block]))
    replace(counts, !far, grid$n_nodes)
  })[, 1]
}

# The `frame` of a question's type, with each case on the nodes that its rows need.
conditional_frame <- function(view, cases, asked, ...) {
  counts <- as.integer(conditional_nodes(view, cases$x))
  if (!is.null(cases$group)) counts <- c(tapply(counts, cases$group, max))
  frame <- function(cases, count) {
    asked$rules$frame(with_grid(view, with_nodes(view$grid, count)), cases, asked, ...)
  }
  if (length(unique(counts)) <= 1) {
    return(frame(cases, max(counts, view$grid$n_nodes)))
  }
  found <- do.call(rbind, lapply(split(seq_along(counts), counts), function(picked) {
    keys <- data.frame(case = picked)
    frame(c(take_cases(cases, picked), list(keys = keys)), counts[[picked[1]]])
  }))
  keys <- repeat_keys(cases$keys, tabulate(found$case, length(counts)))
  bind_columns(keys, take_rows(found[-1], order(found$case)))
}

# The view of the link that reads the rows of a question about some `responses`, and stands for the
# joint in its answers.
question_view <- function(joint, responses, given) {
  view <- joint$links[[link_name(responses[1], given)]]
  others <- lapply(joint$links[responses[-1]], `[[`, "sample")
  replace(
    pick_draws(view, joint$draws), c("joint", "given", "others", "verbose", "settled"),
    list(joint, given, others, joint$verbose, TRUE)
  )
}

# The rows of a link as an event in which the responses `given` and those `at` some values are
# known. `given` is in the order of the joint view's responses.
link_event <- function(x, given, at = x[, 0, drop = FALSE]) {
  known <- seq_len(ncol(x)) <= length(given)
  values <- structure(x[, known, drop = FALSE], dimnames = list(NULL, given))
  new_event(x[, !known, drop = FALSE], cbind(values, at))
}

# The rows of a link as the joint distribution has that link see them.
held_sites <- function(joint, x, given) {
  event <- link_event(x, given)
  link_sites(joint, event$x, event$at)
}

# The engine takes a tilt down to this, which leaves nothing of a distribution.
least_tilt <- -1e4

# What the engine needs for it. The `tilt` is nodes by draws by sites.
tilt_request <- function(view, sites, placements) {
  joint <- replace(view$joint, "draws", list(view$draws))
  given <- view$given
  grid <- view$grid
  values <- node_responses(grid, placements, nrow(sites))
  x <- sites[rep(seq_len(nrow(sites)), each = nrow(values)), , drop = FALSE]
  at_sites <- link_event(sites, given)
  at_nodes <- link_event(x, given, named_columns(values, grid$name))
  logs <- over_chains(joint, length(values), function(chain) {
    chain <- cut_chain(chain, at_nodes, joint$sharpness)
    if (length(chain$summed) > 0 && last_of(chain) == grid$name) {
      blended_logs(joint, chain, at_sites, values)
    } else {
      chain_logs(joint, chain, at_nodes, unguiding = grid$name)
    }
  })
  own <- pick_draws(joint$links[[link_name(grid$name, given)]], view$draws)
  own$field$scheme <- "nothing"
  # A rounded response's probabilities depend on the nodes, and these must cancel the engine's.
  own[c("grid", "settled")] <- list(grid, TRUE)
  own_logs <- link_logs(own, held_sites(joint, x, given), c(values))
  tilt <- logs - own_logs
  # The last runs of counts lie so far out that their tilt would dwarf all others.
  tilt[!is.finite(tilt) | (grid$runs & own_logs < least_tilt / 10)] <- -Inf
  dim(tilt) <- c(dim(values), length(view$draws))
  # In units of each site's predictive density of what is given, which may be very small.
  tops <- pmax(apply(tilt, 2, max), least_log)
  tilt <- pmax(tilt - rep(tops, each = nrow(values)), least_tilt)
  list(tilt = c(aperm(tilt, c(1, 3, 2))), weighed = length(given) > 0)
}

# As chain_logs(), where the last response takes each of a column of `values` at each row. Its
# branches are then the same for all of those, and the engine sums over them.
blended_logs <- function(joint, chain, event, values) {
  event$values <- t(values)
  in_event_blocks(chain, event, times = nrow(values), function(event) {
    branches <- chain_branches(joint, chain, event)
    top <- group_tops(branches$logs, branches$row, nrow(event$x))
    sums <- blended_densities(
      last_link(chain), branch_sites(joint, event, branches), branches$row,
      exp(branches$logs - top[branches$row]), t(event$values)
    )
    log(sums + 1e-300) + rep(top, each = nrow(values))
  })
}

# For each `group` of the rows of `x`, the densities at its column of `values` under a mixture of
# the rows' distributions. The `weights` are rows by draws, and the result is values by draws.
blended_densities <- function(view, x, group, weights, values) {
  sums <- matrix(0, length(values), length(view$draws))
  grids <- split_by_grid(view, list(x = x), ordered = FALSE)
  for (part in grids$parts) {
    view <- grids$view(part)
    for (block in query_blocks(view, x, part)) {
      block <- locate_block(view, x, block)
      own <- group[block$rows]
      groups <- sort(unique(own))
      outcomes <- grid_outcomes(view$grid, list(lower = c(values[, groups])))
      # See src/predict/blend.h.
      request <- c(draws_request(view, x), trend_request(block$local, numeric(length(own))), list(
        lower = outcomes$lower, upper = outcomes$upper, n_groups = length(groups),
        start = c(0L, cumsum(tabulate(match(own, groups)))), members = order(own) - 1L,
        weights = t(weights[block$rows, , drop = FALSE])
      ))
      found <- .Call(C_blend, c(request, engine_ensemble(block$local, block$located)))
      asked <- repeat_indices(groups, nrow(values))
      sums[asked, ] <- sums[asked, ] + found * exp(outcomes$log_factor)
    }
  }
  sums
}

# In steps between nodes.
node_inset <- 1e-3

# The response at each node (rows) and site. A node of the line stays off the line's ends, which may
# be infinite, and off a point mass.
node_responses <- function(grid, placements, count) {
  places <- all_positions(grid)
  if (!is_lattice(grid)) places <- places + node_inset * ifelse(places < max(places), 1, -1)
  positions <- if (grid$moves) {
    placed_nodes(grid, placements, places)$position
  } else {
    rep(places, count)
  }
  atoms <- grid$atoms
  rbind(matrix(grid_responses(grid, positions), ncol = count), matrix(atoms, length(atoms), count))
}
