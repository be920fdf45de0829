# Which families (src/family/) may be a response's trend. A family has a `name`, the kind of
# response that it `serves`, its `n_locations`, and whether a log-scale follows those (`scaled`)
# that is the one location's noise (`noisy`). The kinds, and what R takes their parameters for, are
#   "line": any numbers; a location and a log-scale, after a transform;
#   "counts", "trials": the log of the mean or the log-odds, and the log of its spread between rows;
#   "ordered", "classes", "angles": whatever the family likes.

families_for <- function(kinds) {
  Filter(function(family) family$serves %in% kinds, .Call(C_families, list()))
}

# Each cut point between more values costs rows, and none says where new values would lie.
most_ordered_values <- 20

# The kinds of trend that may suit a response. Their held-out scores decide between several. One for
# sites that will be `gridded` can have no nodes of its own for each site.
trend_kinds <- function(variables, observations, gridded) {
  response <- variables$response
  roles <- covariate_roles(variables$covariates)
  only <- c(
    trials = "trials" %in% roles, angles = !is.null(response$period),
    classes = response$coding == "nominal" || isTRUE(response$n_points == 2),
    ordered = has_levels(response), counts = isTRUE(response$counted),
    line = !is_discrete(response) || "offset" %in% roles
  )
  if (any(only)) {
    return(names(which(only))[1])
  }
  values <- unique(observations$lower)
  plain <- all(!is_censored(observations), is.null(observations$entry), !length(response$atoms))
  lattice <- is_lattice(response)
  counted <- all(response$step == 1, values >= 0, values %% 1 == 0, lattice || !gridded)
  few <- lattice && length(values) <= most_ordered_values
  c("line", if (plain && few) "ordered", if (plain && counted && response$range[1] > -1) "counts")
}

serves <- function(trend, ...) is.list(trend) && trend$family$serves %in% c(...)

# The straight transform under which a family of some `kind` sees the response.
plain_transform <- function(kind, response, rows) {
  line <- function(origin, unit) list(origin = origin, unit = unit, power = 1)
  switch(kind,
    line = line(stats::weighted.mean(rows$value, rows$weight), diff(range(rows$value))),
    angles = line(0, response$period / (2 * pi)),
    classes = , ordered = line(response$range[1], response$step),
    line(0, 1)
  )
}

count_constants <- function(kind, response) {
  switch(kind, classes = , ordered = response$n_points, trials = 2, 1)
}

# Of a trend, or of a fit of one.
location_numbers <- function(trend) seq_len(trend$family$n_locations)
count_parameters <- function(trend) trend$family$n_locations + trend$family$scaled

# Some responses as a trend's family sees them: their `value`, and its `slope`.
family_values <- function(trend, values) {
  transformed <- transform_response(trend$transform, values)
  list(
    value = (transformed$value - trend$centre) / trend$spread,
    slope = transformed$slope / trend$spread
  )
}

# The `offset` of the first location and the `trials` at the rows of `x`, by the covariates'
# `roles`.
known_terms <- function(trend, x) {
  total <- function(role) rowSums(x[, which(trend$roles == role), drop = FALSE])
  offset <- total("offset")
  if (serves(trend, "line") && any(offset != 0)) offset <- offset * family_values(trend, 0)$slope
  list(offset = offset, trials = total("trials"))
}

# What C needs to know a trend's family.
family_request <- function(trend) {
  list(family = trend$family, constants = trend$constants, n_parts = count_parameters(trend))
}

# The parameters (rows) of distributions that take in the doubt of each of some `normals`, which
# have a `mean` and a `variance` at each site (columns).
widened <- function(trend, normals) {
  gather <- function(name) do.call(rbind, lapply(normals, `[[`, name))
  request <- list(means = gather("mean"), variances = gather("variance"))
  .Call(C_widen, c(family_request(trend), request))
}

# A `weight` times the log-densities of some `distributions` (trend-density.R), at `count` of the
# family's `values` for each. Those are the same for all, or each has its own.
family_density <- function(trend, distributions, values, count, weight = 1) {
  shapes <- trend_shapes(trend, distributions)
  engine_density(trend, distributions, shapes, values, count, weight)
}

# The same under some of the engine's `shapes`.
engine_density <- function(trend, distributions, shapes, values, count, weight = 1) {
  .Call(C_density, c(family_request(trend), distributions[c("parameters", "trials")], list(
    values = values, count = count, shapes = shapes, shape_size = NROW(shapes), weight = weight
  )))
}
