# Answers at a gap that training seldom had, which mix the row's completions (covariate-gaps.R).

# Whether a view's answer at each row of `x` is a mixture over its completions.
is_mixed <- function(view, x) {
  if (!anyNA(x) || view$held_out) {
    return(logical(nrow(x)))
  }
  seldom <- completion_count * vapply(view$gaps$margins, `[[`, 1, "share") >= 1
  !is_complete(x[, view$gaps$columns[seldom], drop = FALSE])
}

# A completion's distribution is at least this share as wide as its row's, so that they overlap.
least_completion_share <- 0.25

# As locate_block(), for such rows. A row is the middle of a cell whose corners are its completions,
# and they all take its nodes.
locate_completions <- function(view, x, rows) {
  located <- locate(view, "nothing", x)
  n_axes <- as.integer(log2(completion_count))
  owner <- rep(seq_len(nrow(located$sites)), each = completion_count)
  located$cells[c("n_axes", "corners", "fraction")] <-
    list(n_axes, seq_along(owner) - 1L, rep(0.5, n_axes * nrow(x)))
  view$field$scheme <- "WNN"
  whole <- local_trend(view, field_sites(view, located$sites), threads = view$threads)
  located$placements <- trend_placements(whole, row_cells(located$cells))
  located$asked <- completed_sites(view$gaps, located$sites, partly = TRUE)
  located$sites <- field_sites(view, located$asked)
  drawn <- !is.null(view$drawn_trend)
  local <- local_trend(view, located$sites, threads = view$threads, drawn = drawn)
  if (is.list(view$trend)) local$placed <- take_sites(whole$distributions, owner)
  if (serves(view$trend, "line")) {
    own <- local$distributions$parameters[2, ]
    wider <- pmax(local$placed$parameters[2, ] + log(least_completion_share) - own, 0)
    local$distributions$parameters[2, ] <- own + wider
    if (drawn) local$parts[[2]] <- shifted_part(local$parts[[2]], wider)
  }
  list(rows = rows[located$order], located = located, local = local)
}
