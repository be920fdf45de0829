# The second stage: an axis for the `response`, and one for each of the `covariates`.

# `discrete` is the user's word on a response, and `period` that on any number.
select_kind <- function(variable, discrete = NULL, period = NULL) {
  kinds <- c(
    logical = is.logical(variable$prototype),
    nominal = variable$coding == "nominal",
    ordinal = variable$coding == "ordered",
    dial = !is.null(period) && isTRUE(discrete),
    cyclic = !is.null(period),
    lattice = isTRUE(discrete),
    continuous = TRUE
  )
  names(which(kinds))[1]
}

# `kept` holds what an earlier fit hands on: the covariates' `ranges` by name and their
# `choices`, the `response_range` or the whole `response` axis, its `n_nodes` and `atoms`, and
# whether the package `infers` the axes' shapes. A joint fit hands on its responses' `masses`, and
# one with fewer rows the covariates that stay `straight`.
define_axes <- function(sample, settings, kept) {
  all_rows <- weighted_observations(sample)
  if (nrow(all_rows$x) == 0) abort("`weights` are all zero.")
  observations <- outline_of(all_rows)
  periods <- variable_periods(settings$cyclic, all_variables(sample))
  infers <- infers_axes(settings, kept)
  # A lattice goes through every value, and released calls pad their range by all rows.
  padded <- choice_rules(settings)$automatic
  exacting <- isTRUE(settings$discrete) || (!infers && (padded || !is.null(all_rows$upper)))
  responses <- if (exacting) sample$pooled %||% all_rows else observations
  response <- response_axis(sample$response, as_counted(responses), list(
    range = settings$responseRange, kept = kept$response_range, n_nodes = settings$nIntegral,
    discrete = settings$discrete, learns = learns(settings$method),
    padded = padded, earlier = kept[["response"]], sample = sample,
    infers = infers, atoms = settings$atoms, warp = settings$warp, found_atoms = kept$atoms,
    period = periods[[1]], kept_turn = kept$turn,
    # Whether a logarithm is ever negative depends on the units alone.
    signed = is_call_to(term_code(sample, 1), c("log", "log2", "log10"))
  ))
  straight <- Map(function(variable, period) {
    c(variable, list(kind = select_kind(variable, period = period)))
  }, sample$covariates, periods[-1])
  choices <- kept$choices %||% if (infers && learns(settings$method)) {
    covariate_choices(straight, response, observations, settings, kept)
  }
  lower <- given_bounds(settings$predictorsLower, "predictorsLower", sample$covariates)
  upper <- given_bounds(settings$predictorsUpper, "predictorsUpper", sample$covariates)
  covariates <- lapply(seq_along(straight), function(j) {
    covariate_axis(straight[[j]], observations$x[, j], list(
      range = c(lower[j], upper[j]), kept = kept$ranges[[straight[[j]]$name]],
      n_nodes = settings$nDiscret, period = periods[[j + 1]], choice = choices[[j]]
    ))
  })
  axes <- list(response = axis_with_nodes(response, kept$n_nodes), covariates = covariates)
  if (!infers) {
    return(axes)
  }
  cover <- if (learns(settings$method)) cover_sites(axes, (sample$pooled %||% observations)$x)
  c(axes, list(infers = TRUE, cover = cover))
}

infers_axes <- function(settings, kept) kept$infers %||% is_automatic(settings)

# What the package chooses for each covariate: a `warp`, or the `corners` of a grouped factor.
covariate_choices <- function(covariates, response, observations, settings, kept) {
  warps <- if (!isFALSE(settings$warp)) {
    choose_warps(covariates, response, observations, kept$masses, kept$straight)
  }
  groups <- choice_rules(settings)$propose_base && basis_type(settings, kept) == "product" &&
    base_may_group(response, observations)
  lapply(seq_along(covariates), function(j) {
    corners <- if (groups) choose_corners(j, covariates, response, observations)
    list(warp = warps[[j]], corners = corners)
  })
}

# A `wish` holds what the call says about an axis, the range that is `kept` from an earlier fit, and
# the package's `choice`.
covariate_axis <- function(axis, values, wish) {
  name <- axis$name
  if (isTRUE(wish$range[1] >= wish$range[2])) {
    abort("`predictorsLower` must be below `predictorsUpper`, and is not for `", name, "`.")
  }
  warp <- wish$choice$warp
  corners <- wish$choice$corners
  if (!is.null(warp)) axis[c("kind", "warp")] <- list("warped", warp)
  if (!is.null(corners)) axis[c("kind", "corners")] <- list("grouped", corners)
  usual <- if (length(warp$strays) > 0) values[!values %in% warp$strays] else values
  axis <- c(axis, kind_of(axis)$as_covariate(axis, usual, wish))
  if (axis$range[1] < axis$range[2]) {
    return(axis)
  }
  if (!identical(wish$kept, axis$range)) warn("`", name, "` is constant, so it is ignored.")
  replace(axis, "kind", "constant")
}

response_axis <- function(variable, observations, wish) {
  if (!is.null(wish$earlier)) {
    return(axis_with_nodes(wish$earlier, if (axis_may_refine(wish$earlier)) default_nodes))
  }
  axis <- c(variable, list(kind = select_kind(variable, wish$discrete, wish$period)))
  kind_of(axis)$as_response(axis, observations, wish)
}

# The axes on the grids that a prediction asks for.
viewed_axes <- function(axes, n_nodes, n_grid, discrete) {
  gridded <- gridded_covariates(axes)
  axes$covariates[gridded] <- lapply(axes$covariates[gridded], axis_with_nodes, n_grid)
  axes$response <- axis_viewed(axes$response, n_nodes, discrete)
  axes
}

with_response <- function(axes, response) {
  replace(axes, "response", list(response))
}

# The covariates that NN and WNN put on a grid. Levels are always exact.
gridded_covariates <- function(axes) {
  which(vapply(axes$covariates, axis_is_gridded, NA))
}

# How many groups of sites each covariate makes.
group_counts <- function(axes) {
  vapply(axes$covariates, axis_group_count, 1)
}

# The variable behind each coordinate, the response being number 1.
coordinate_owners <- function(axes) {
  counts <- vapply(all_variables(axes), axis_dims, 1)
  rep(seq_along(counts), counts)
}

# One column per row of `x`.
site_coordinates <- function(axes, x) {
  blocks <- lapply(seq_along(axes$covariates), function(j) {
    axis_coordinates(axes$covariates[[j]], x[, j])
  })
  do.call(rbind, c(list(matrix(0, 0, nrow(x))), blocks))
}

# Rows of the unit cube as sites in original units.
design_sites <- function(axes, design) {
  for (j in seq_along(axes$covariates)) {
    design[, j] <- axis_spread_values(axes$covariates[[j]], design[, j])
  }
  design
}

covariate_ranges <- function(axes) {
  ranges <- lapply(axes$covariates, function(axis) axis$range)
  stats::setNames(ranges, variable_names(axes$covariates))
}

# The ranges as a fit shows them.
public_ranges <- function(axes) {
  end <- function(side) vapply(axes$covariates, function(axis) axis$range[side], 1)
  list(
    responseRange = public_range(axes$response),
    predictorsRange = list(lower = end(1), upper = end(2)),
    support = public_support(axes$response), atoms = axis_atoms(axes$response)
  )
}

# What a refit to the same rows, or some of them, keeps of a response's axis.
kept_response <- function(axis) {
  list(
    response = if (is_shaped(axis)) axis, response_range = attained_range(axis),
    turn = if (!is.null(axis$period)) axis$range[1] + c(0, axis$period)
  )
}

# The same for the covariates. A factor stays grouped only where its base law does too.
kept_choices <- function(axes, with_base = TRUE) {
  lapply(axes$covariates, function(axis) {
    list(warp = axis[["warp"]], corners = if (with_base) axis[["corners"]])
  })
}

# Whether the package chose the axes' shapes.
are_inferred <- function(axes) isTRUE(axes$infers %||% axes$response$infers)
