# A response is a variable of the sample (data-coding.R) with
#   kind: "continuous"; "lattice", which is discrete with a node for each of its `n_points`, as
#     levels are; or "rounded", for counts that are too many for that (response-counts.R);
#   step: the distance between the values of a discrete response, and 0 for others;
#   range: what the nodes will span;
#   period: NULL unless it is cyclic (variable-cyclic.R);
#   assumed: whether nobody said if it is discrete;
#   counted: whether it is a count with an exposure or trials.
# The paper's model ends there, with no mass beyond the range. Other responses have a support
# (response-support.R):
#   atoms, odds: the point masses (response-atoms.R). All other values lie on the *line*;
#   support: the line's least and greatest value, perhaps infinite, and the `reasons` for those that
#     were inferred (response-bounds.R);
#   offset, bend, tails: its map (response-map.R);
#   room: where the nodes' room beyond the data `starts` on the even scale, and the `scales` of the
#     tails there;
#   horizon: the last follow-up, if rows are censored beyond it;
#   entry: the earliest entry, if the support starts before it;
#   shown: the finite range that the fit shows.
# Classes with sampling weights have each one's `mean_weights` (data-weights.R).
new_response <- function(variable, range, kind = "continuous", n_points = NULL,
                         step = if (kind == "lattice") diff(range) / (n_points - 1) else 0,
                         period = NULL, assumed = FALSE, atoms = numeric(), odds = NULL,
                         support = NULL, reasons = NULL, offset = NULL, bend = NULL, tails = NULL,
                         room = NULL, horizon = NULL, entry = NULL, shown = NULL,
                         mean_weights = NULL, counted = FALSE) {
  c(variable, mget(names(formals(new_response))[-1]))
}

# What the call says about the response, what an earlier fit found, and whether the package may
# choose the rest.
response_spec <- function(sample, settings, start) {
  shifted <- has_roles(sample$covariates)
  automatic <- start$automatic %||% is_automatic(settings)
  if (shifted && !automatic) abort_roles(FALSE)
  list(
    range = settings$responseRange, n_points = settings$nIntegral, discrete = settings$discrete,
    atoms = settings$atoms %||% if (shifted) FALSE, warp = if (shifted) FALSE else settings$warp,
    sample = sample, period = variable_periods(settings$cyclic, all_variables(sample))[[1]],
    earlier_range = start$response_range, earlier_atoms = start$atoms, earlier_turn = start$turn,
    automatic = automatic, learns = learns(settings$method),
    padded = choice_rules(settings)$searches, shifted = shifted,
    # Whether a logarithm is ever negative depends on the units alone.
    signed = is_call_to(term_code(sample, 1), c("log", "log2", "log10"))
  )
}

# `observations` may be a subsample of a large sample's.
define_response <- function(sample, settings, start,
                            observations = large_subsample(weighted_observations(sample))) {
  if (nrow(observations$x) == 0) abort("`weights` are all zero.")
  if (!is.null(start$response)) {
    return(start$response)
  }
  spec <- response_spec(sample, settings, start)
  (if (has_levels(sample$response)) level_response else number_response)(
    sample$response, observations, spec
  )
}

number_response <- function(variable, observations, spec) {
  sample <- spec$sample
  kind <- number_kind(sample, observations, spec)
  # A lattice goes through every value.
  if (kind != "continuous" && !identical(observations, fitted_rows(sample))) {
    whole <- may_be_whole(sample, fitted_rows(sample), spec)
    if (any(whole, spec$discrete, kind == "counted") || is_one_value(fitted_rows(sample))) {
      observations <- fitted_rows(sample)
    } else {
      kind <- "continuous"
    }
  }
  if (kind == "binary" && !all(observations$lower %in% 0:1)) {
    kind <- if (spec$shifted) "counted" else "discrete"
  }
  if (kind == "binary") {
    response <- new_response(variable, c(0, 1), "lattice", 2L, assumed = is.null(spec$discrete))
    return(with_mean_weights(response, observations, spec))
  }
  observations <- as_counted(observations)
  if (kind == "discrete" && is.null(spec$discrete)) observations <- with_whole_limits(observations)
  if (kind == "counted") {
    counted_response(variable, observations, spec)
  } else if (!is.null(spec$period)) {
    cyclic_response(variable, observations, spec, kind == "discrete")
  } else {
    (if (kind == "discrete") count_response else continuous_response)(variable, observations, spec)
  }
}

continuous_response <- function(variable, observations, spec) {
  extent <- response_extent(variable, observations, spec)
  if (needs_support(observations, spec)) {
    line <- divide_response(variable, observations, spec, extent)
    return(with_tail_from_horizon(line_response(variable, line, spec)))
  }
  range <- response_range(variable, observations, spec, extent)
  new_response(variable, range, assumed = is.null(spec$discrete))
}

# Levels are a lattice of their numbers: 1, 2, and so on.
level_response <- function(variable, observations, spec) {
  size <- length(variable$levels)
  if (size < 2 || (spec$learns && !spec$automatic && is_one_value(observations))) {
    abort(
      "The response `", variable$name, "` is constant, so it has no distribution to estimate.",
      if (size < 2) " Make it a factor whose `levels` name the values that it could have."
    )
  }
  sample <- spec$sample
  if ("trials" %in% covariate_roles(sample$covariates)) check_counts_of(sample, "`trials`")
  if (spec$shifted && size > 2 && variable$coding == "nominal") {
    abort("`offset()` needs two classes or ordered ones, and `", variable$name, "` has ", size, ".")
  }
  arguments <- "`discrete`, `responseRange` and `nIntegral`"
  check_levels_stay(variable, spec$n_points, spec$discrete, spec$range, arguments)
  if (names_atoms(spec$atoms)) {
    abort("Each level of `", variable$name, "` has its own probability: leave out `atoms`.")
  }
  with_mean_weights(new_response(variable, c(1, size), "lattice", size), observations, spec)
}

check_levels_stay <- function(variable, n_points, discrete, range, arguments) {
  if (isTRUE(n_points != length(variable$levels)) || isFALSE(discrete) || !is.null(range)) {
    abort("The levels of `", variable$name, "` are its support: leave out ", arguments, ".")
  }
}

check_ordered <- function(response, what) {
  if (!has_order(response)) {
    abort(
      "The levels of `", response$name, "` have no order, so it has no ", what, ". ",
      "Ask for its probabilities (`type = \"density\"`), or make it an ordered factor."
    )
  }
}

has_support <- function(response) !is.null(response$support)

# Whether its densities are probabilities, and whether the nodes hold those.
is_discrete <- function(response) response$kind != "continuous"
is_lattice <- function(response) response$kind == "lattice"

# Whether the package chose a lattice by itself, as for 0 and 1 or for the hours of a day.
is_assumed_lattice <- function(response) is_lattice(response) && response$assumed

# Which values have a probability, and no density.
has_mass <- function(response, values) is_discrete(response) | values %in% response$atoms

# How far the line's own values go: a count stands for half a step on each side.
line_ends <- function(response) response$support + c(-0.5, 0.5) * response$step

# Means of the response's numbers, in its own type.
as_quantity <- function(response, numbers) {
  if (has_levels(response)) numbers else decode(response, numbers)
}

# The part of the range that the fit shows, from one possible value to another.
attained_range <- function(response) {
  if (!has_support(response)) {
    return(response$range)
  }
  ends <- confine(response, response$shown)
  if (response$step > 0) count_at(response, steps_within(response, ends)) else ends
}
