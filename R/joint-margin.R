# The distribution of one response of a joint fit: marginal, or given some others. The link for the
# same question has nodes that suit it, but only some orders use that link. So its view gets a
# *tilt*, which multiplies each draw's node values by the joint distribution over the link's own.
# The engine then answers every type as it does for any fit.

margin_view <- function(joint, response, given) {
  view <- lead_view(joint, response, given)
  view$field$scheme <- "nothing"
  axis <- view$grid
  # The other orders may be narrower, and moving nodes are few.
  if (axis$moves) view <- with_grid(view, refined_grid(axis))
  view$hold <- function(x) held_sites(joint, x, given)
  view$tilt <- function(view, sites, placements) {
    list(tilt = margin_tilt(joint, view, sites, placements, given), weighed = length(given) > 0)
  }
  view
}

# The view of a link that reads the rows of a question, and stands for the joint in its answers.
lead_view <- function(joint, response, given) {
  view <- pick_draws(joint$links[[link_name(response, given)]], joint$draws)
  replace(view, "verbose", joint$verbose)
}

# The rows of a link as an event in which the responses `given` and those `at` some values are
# known.
link_event <- function(x, given, at = x[, 0, drop = FALSE]) {
  known <- seq_len(ncol(x)) <= length(given)
  values <- structure(x[, known, drop = FALSE], dimnames = list(NULL, by_name(given)))
  new_event(x[, !known, drop = FALSE], cbind(values, at))
}

# The rows of a link as the joint distribution has that link see them.
held_sites <- function(joint, x, given) {
  event <- link_event(x, given)
  link_sites(joint, event$x, event$at)
}

# The engine takes a tilt down to this, which leaves nothing of a distribution.
least_tilt <- -1e4

# Nodes by draws by sites.
margin_tilt <- function(joint, view, sites, placements, given) {
  axis <- view$grid
  values <- node_responses(axis, placements, nrow(sites))
  x <- sites[rep(seq_len(nrow(sites)), each = nrow(values)), , drop = FALSE]
  joint$draws <- view$draws
  at_sites <- link_event(sites, given)
  at_nodes <- link_event(x, given, named_columns(values, axis$name))
  logs <- over_chains(joint, length(values), function(chain) {
    chain <- cut_chain(chain, at_nodes, joint$sharpness)
    if (length(chain$summed) > 0 && last_of(chain) == axis$name) {
      blended_logs(joint, chain, at_sites, values)
    } else {
      chain_logs(joint, chain, at_nodes, unguiding = axis$name)
    }
  })
  own <- pick_draws(joint$links[[link_name(axis$name, given)]], view$draws)
  own$field$scheme <- "nothing"
  tilt <- logs - link_logs(own, held_sites(joint, x, given), c(values))
  tilt[!is.finite(tilt)] <- -Inf
  dim(tilt) <- c(dim(values), length(view$draws))
  # In units of each site's predictive density of what is given, which may be very small.
  tops <- pmax(apply(tilt, 2, max), least_log)
  tilt <- pmax(tilt - rep(tops, each = nrow(values)), least_tilt)
  c(aperm(tilt, c(1, 3, 2)))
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

# In steps between nodes.
node_inset <- 1e-3

# The response at each node (rows) and site. A node of the line stays off the line's ends, which may
# be infinite, and off a point mass.
node_responses <- function(axis, placements, count) {
  places <- all_positions(axis)
  if (!is_lattice(axis)) places <- places + node_inset * ifelse(places < max(places), 1, -1)
  positions <- if (axis$moves) {
    placed_nodes(axis, placements, places)$position
  } else {
    rep(places, count)
  }
  atoms <- axis$atoms
  rbind(matrix(grid_responses(axis, positions), ncol = count), matrix(atoms, length(atoms), count))
}
