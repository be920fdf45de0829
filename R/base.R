# The base law, whose log-density the field is added to. It is plain data with a `kind`: "flat",
# the user's "trend" or the fitted "pilot". As for axes, the kind "x" is the list that x_base()
# returns; flat_base() has every entry, and the others change some of those.

# The engine gets a structural zero as this finite log-density, which keeps NaN out of its sums.
log_zero <- -1e300

# Base laws are evaluated on about this many points at a time.
base_block <- 2^20

base_kind <- function(base) find_kind(paste0(base$kind, "_base"))

# `tried` records that a fitted base law was on offer, and did not help.
no_base <- function(tried = FALSE) {
  list(kind = "flat", tried = tried)
}

flat_base <- function() {
  nothing <- function(...) NULL
  list(
    is_flat = TRUE, is_learnt = FALSE,
    at = function(base, axes, x, response) numeric(length(response)),
    table = nothing, check = nothing, draw = nothing, request = nothing, reach = nothing,
    df = function(base) 0, is_whole = function(base, draws, axes, site) is.null(draws),
    describe = function(base) if (base$tried) "none (by the evidence)" else "none"
  )
}

# The base law that a fit starts with: the user's, or else the one `kept` from an earlier fit.
given_base <- function(trend, kept) {
  if (is.function(trend)) list(kind = "trend", trend = trend) else kept %||% no_base()
}

# A base law fitted to binned data, for the evidence to weigh; NULL if the data cannot support one.
# Each site is judged by a fit that has not seen it. The proposal has
#   table(axis): that held-out log-density at each node (rows) and site (columns);
#   at(site, values): the same at pairs of a site's number and a response on the line;
#   scales: the held-out scale of each row's law, on the even scale;
#   accept(weight): the base law whose log-density has that weight.
# It is fitted to the `fitted` sites, among which are the `binned` ones that it is weighed on.
propose_base <- function(axes, fitted, binned, shaped) {
  propose_pilot(axes, fitted, binned, shaped)
}

# Whether a proposed base law could carry the effects of a factor's levels.
base_may_group <- function(axis, observations) pilot_is_possible(axis, observations, TRUE)

# The two responses (columns) that the nodes must reach at each row of `x`; NULL for the fit's own.
base_reach <- function(base, axes, x) base_kind(base)$reach(base, axes, x)

base_is_flat <- function(base) base_kind(base)$is_flat

# Whether it came from the responses, so that other rows need another.
base_is_learnt <- function(base) base_kind(base)$is_learnt

# The log-density on the line, at pairs of a row of `x` and a response in original units.
base_at <- function(base, axes, x, response) {
  if (is_shaped(axes$response)) response <- axis_confine(axes$response, response)
  base_kind(base)$at(base, axes, x, axis_home(axes$response, response))
}

# The log-density at every node (rows) and site (columns); NULL if it is flat.
base_table <- function(base, axes, sites) {
  if (base_is_flat(base)) {
    return(NULL)
  }
  nodes <- axis_home(axes$response, axis_node_values(axes$response))
  table_at <- function(block) base_kind(base)$table(base, axes, sites[block, , drop = FALSE], nodes)
  blocks <- row_blocks(nrow(sites), base_block / length(nodes))
  table <- if (length(blocks) == 1) table_at(blocks[[1]]) else numeric(length(nodes) * nrow(sites))
  dim(table) <- c(length(nodes), nrow(sites))
  for (block in if (length(blocks) > 1) blocks) {
    table[, block] <- table_at(block)
    stay_responsive()
  }
  table
}

# Stops if an observed row is impossible.
base_check <- function(base, axes, observations) base_kind(base)$check(base, axes, observations)

# One draw of the base law for each of the field's: a list of matrices with a column per draw. NULL
# if it has no uncertainty. `normals(size)` gives such a matrix of standard normals.
base_draws <- function(base, normals) base_kind(base)$draw(base, normals)

# With its draws, a base law gives as `at` and `table` only what they share. The engine adds the
# rest, for the draws `picked`, from the elements that base_request() gives for its query.
base_with_draws <- function(base, draws) replace(base, "draws", list(draws))

base_request <- function(base, axes, sites, positions, picked) {
  if (!is.null(base$draws)) base_kind(base)$request(base, axes, sites, positions, picked)
}

# The degrees of freedom that it took from the data.
base_df <- function(base) base_kind(base)$df(base)

base_describe <- function(base) base_kind(base)$describe(base)

is_whole_base <- function(base, draws, axes, site) {
  is.character(base_describe(base)) && base_kind(base)$is_whole(base, draws, axes, site)
}
