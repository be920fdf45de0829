# The second stage: what the model takes each variable for. It returns
#   response: its kind, support, point masses and map (response.R);
#   covariates: the range and the map of each (covariate.R);
#   region: where the training rows lie (covariate-region.R), or NULL;
#   gaps: what stands for missing values (covariate-gaps.R), or NULL;
#   automatic: whether the package chose those maps and point masses.
# A fit and a view hold these too, so either will do where a function takes `variables`.

variable_parts <- c("response", "covariates", "region", "gaps", "automatic")

define_variables <- function(sample, settings, start) {
  automatic <- start$automatic %||% is_automatic(settings)
  observations <- large_subsample(weighted_observations(sample))
  if (!automatic) check_no_gaps(sample)
  response <- define_response(sample, settings, start, observations)
  covariates <- define_covariates(sample, observations, response, settings, start, automatic)
  kept <- automatic && (identical(settings$na.action, "na.pass") || any_gaps(covariates))
  gaps <- if (kept) define_gaps(covariates, response, observations)
  region <- if (automatic && learns(settings$method)) training_region(covariates, gaps, sample)
  list(
    response = response, covariates = covariates, region = region, gaps = gaps,
    automatic = automatic
  )
}

# The variables on the scales that a `trend` has chosen. Far values that it takes for data come into
# the range.
with_trend_scales <- function(variables, trend, sample) {
  covariates <- variables$covariates
  for (smooth in if (is.list(trend)) Filter(function(one) !is.null(one$range), trend$smooths)) {
    own <- covariates[[smooth$column]]
    range <- range(own$range, setdiff(own$warp$outliers, smooth$warp$outliers))
    if (!identical(own$warp, smooth$warp)) own[c("range", "warp")] <- list(range, smooth$warp)
    covariates[[smooth$column]] <- own
  }
  if (identical(covariates, variables$covariates)) {
    return(variables)
  }
  region <- training_region(covariates, variables$gaps, sample)
  replace(variables, c("covariates", "region"), list(covariates, region))
}

check_no_gaps <- function(sample) {
  if (anyNA(sample$observations$x)) {
    names <- variable_names(sample$covariates)[colSums(is.na(sample$observations$x)) > 0]
    abort(
      "`na.action` left missing values in ", enumerate(names), ", which a call that fixes the ",
      "model cannot fit. Use `na.omit` or `na.exclude`."
    )
  }
}

# Of a sample, or of the variables.
all_variables <- function(part) c(list(part$response), part$covariates)

variable_names <- function(variables) vapply(variables, function(variable) variable$name, "")

all_variable_names <- function(part) variable_names(all_variables(part))

# Whether the values are labels, with nothing between them.
has_levels <- function(variable) variable$coding != "number"

# Whether there is a distribution function. FALSE and TRUE have the order of 0 and 1.
has_order <- function(variable) variable$coding != "nominal" || is.logical(variable$prototype)

# Whether the values lie along a line, so that a location and a scale make sense.
is_line <- function(variable) variable$coding != "nominal" && is.null(variable$period)

is_constant <- function(variable) variable$range[1] == variable$range[2] && !has_gaps(variable)

# The finite range that a fit shows.
public_range <- function(variable) variable$shown %||% variable$range

format_value <- function(variable, values) {
  vapply(values, function(value) format(decode(variable, value), digits = 5), "")
}
