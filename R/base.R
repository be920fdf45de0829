# The base law, whose log-density the field is added to. It is plain data with a `kind`: "flat",
# the user's "trend" or the fitted "pilot". As for axes, the kind "x" is the list that x_base()
# returns; flat_base() has every entry, and the others change some of those.

# The engine gets a structural zero as this finite log-density, which keeps NaN out of its sums.
log_zero <- -1e300

# Base laws are evaluated on about this many points at a time.
base_block <- 2^20

base_kind <- function(base) find_kind(base$kind, "base")

# `tried` records that a fitted base law was on offer, and did not help.
no_base <- function(tried = FALSE) {
  list(kind = "flat", tried = tried)
}

flat_base <- function() {
  nothing <- function(...) NULL
  list(
    is_flat = TRUE, is_learnt = FALSE, needs_sites = function(base) FALSE,
    on = function(base, axes, sites, trained, threads) NULL,
    at = function(base, axes, site, response) numeric(length(response)),
    table = nothing, frames = nothing, check = nothing, draw = nothing, request = nothing,
    reach = nothing, may_resume = function(base) TRUE, resume = function(base, ...) base,
    df = function(base) 0, is_whole = function(base, draws, axes, site) is.null(draws),
    describe = function(base, axes) if (base$tried) "none (by the evidence)" else "none"
  )
}

# The base law that a fit starts with: the user's, or else the one `kept` from an earlier fit.
given_base <- function(trend, kept) {
  if (is.function(trend)) list(kind = "trend", trend = trend) else kept %||% no_base()
}

# A base law fitted to the sites of some rows, for the evidence to weigh; NULL if the data cannot
# support one. Each site is judged by a fit that has not seen it. The proposal has
#   on(binned): it on the sites of such rows (`sites`) and on each row (`rows`), with the `scales`
#     of the rows' laws on the even scale;
#   is_blurred(binned): whether its laws move much within the bins of those rows;
#   accept(weight, moves): the base law whose log-density has that weight, and whose nodes may move.
propose_base <- function(axes, fitted, recipe) propose_pilot(axes, fitted, recipe)

# Whether it has stored what base_resumed() needs.
base_may_resume <- function(base) base_kind(base)$may_resume(base)

# The base law for rows that have grown a little, with the choices that were made for it.
base_resumed <- function(base, axes, observations, n_sites, run) {
  base_kind(base)$resume(base, axes, observations, n_sites, run)
}

# Whether a proposed base law could carry the effects of a factor's levels. Under heavy censoring it
# may yet be dropped, and the effects with it.
base_may_group <- function(axis, observations) {
  pilot_is_possible(axis, observations, grouped = TRUE, open = FALSE)
}

# The two responses (columns) that the nodes must reach at each row of `x`; NULL for the fit's own.
base_reach <- function(base, axes, x) base_kind(base)$reach(base, axes, x)

base_is_flat <- function(base) base_kind(base)$is_flat

# Whether it came from the responses, so that other rows need another.
base_is_learnt <- function(base) base_kind(base)$is_learnt

# Whether it is too rough for a grid of sites.
base_needs_sites <- function(base) base_kind(base)$needs_sites(base)

# The axes whose response's nodes move if the base law's do.
with_base_nodes <- function(axes, base) {
  with_response(axes, axis_moving(axes$response, isTRUE(base[["moves"]])))
}

# The base law with what it has worked out for some `sites`, which the functions below then read.
# Where those are `trained` on, a fitted one is as it would be without each row.
base_on <- function(base, axes, sites, trained = FALSE, threads = 1L) {
  here <- base_kind(base)$on(base, axes, sites, trained, threads)
  replace(base, "here", list(c(list(sites = sites), here)))
}

# The log-density on the line, at pairs of a `site`'s number and a response in original units. On
# moving nodes it is that of the places.
base_at <- function(base, axes, site, response) {
  base_kind(base)$at(base, axes, site, axis_home(axes$response, response))
}

# The log-density at every node (rows) and site (columns); NULL if it is flat.
base_table <- function(base, axes) {
  if (base_is_flat(base)) {
    return(NULL)
  }
  size <- c(axis_node_count(axes$response), nrow(base$here$sites))
  table_at <- function(block) base_kind(base)$table(base, axes, block)
  blocks <- row_blocks(size[2], base_block / size[1])
  table <- if (length(blocks) == 1) table_at(blocks[[1]]) else numeric(prod(size))
  dim(table) <- size
  for (block in if (length(blocks) > 1) blocks) {
    table[, block] <- table_at(block)
    stay_responsive()
  }
  table
}

# The frames (see axis-frames.R) of the sites with these numbers; NULL if the nodes are fixed.
base_frames <- function(base, axes, site = seq_len(nrow(base$here$sites))) {
  if (axis_moves(axes$response)) base_kind(base)$frames(base, axes, site)
}

# Stops if an observed row is impossible.
base_check <- function(base, axes, observations) base_kind(base)$check(base, axes, observations)

# One draw of the base law for each of the field's: a list of matrices with a column per draw. NULL
# if it has no uncertainty. `normals(size)` gives such a matrix of standard normals.
base_draws <- function(base, normals) base_kind(base)$draw(base, normals)

# With its draws, a base law gives as `at` and `table` only what they share. The engine adds the
# rest, for the draws `picked`, from the elements that base_request() gives for its query.
base_with_draws <- function(base, draws) replace(base, "draws", list(draws))

base_request <- function(base, axes, positions, picked) {
  if (!is.null(base$draws)) base_kind(base)$request(base, axes, positions, picked)
}

# The degrees of freedom that it took from the data.
base_df <- function(base) base_kind(base)$df(base)

base_describe <- function(base, axes) base_kind(base)$describe(base, axes)

is_whole_base <- function(base, draws, axes, site) {
  is.character(base_describe(base, axes)) && base_kind(base)$is_whole(base, draws, axes, site)
}
