# Checks the arguments of slgp() that need no data. The result is stored in the fit for update().

fit_methods <- c("none", "Prior", "MAP", "Laplace", "Variational", "MCMC")
schemes <- c("auto", "nothing", "NN", "WNN")
sigma_methods <- c("none", "heuristic", "evidence")

setting_names <- c(
  "method", "basisFunctionsUsed", "interpolateBasisFun", "nIntegral", "nDiscret", "hyperparams",
  "predictorsUpper", "predictorsLower", "responseRange", "sigmaEstimationMethod", "seed",
  "opts_BasisFun", "BasisFunParam", "opts", "trend", "discrete", "na.action", "threads", "atoms",
  "warp", "cyclic"
)

# Whether a method looks at the responses.
learns <- function(method) {
  !method %in% c("none", "Prior")
}

# Whether the package chooses the basis, and the shape of the response's support and map.
is_automatic <- function(settings) {
  choices <- settings[c("hyperparams", "sigmaEstimationMethod", "BasisFunParam")]
  all(lengths(choices) == 0) && !is.function(settings$trend)
}

has_posterior_draws <- function(method) {
  method %in% c("Laplace", "Variational", "MCMC")
}

# With `several` responses, some arguments may have an entry for each.
check_settings <- function(settings, several = FALSE) {
  required <- function(name, check, ...) {
    value <- settings[[name]]
    if (!several || !is_by_response(value, name)) {
      return(check(value, name, ...))
    }
    value <- check_options(as.list(value), name, names(value))
    Map(
      function(entry, label) check(entry, label, ...), value, sprintf("%s$%s", name, names(value))
    )
  }
  optional <- function(name, ...) if (!is.null(settings[[name]])) required(name, ...)
  basis <- required("basisFunctionsUsed", check_choice, c("auto", names(basis_options)))
  trend <- settings$trend
  if (!is.null(trend) && !isFALSE(trend) && !is.function(trend)) {
    abort_argument("trend", "a function of a data frame, FALSE or NULL", trend)
  }
  checked <- list(
    method = required("method", check_choice, fit_methods),
    basisFunctionsUsed = basis,
    interpolateBasisFun = required("interpolateBasisFun", check_choice, schemes),
    nIntegral = optional("nIntegral", check_grid_size),
    nDiscret = required("nDiscret", check_grid_size),
    hyperparams = check_hyperparams(settings$hyperparams),
    sigmaEstimationMethod = optional("sigmaEstimationMethod", check_choice, sigma_methods),
    seed = check_seed(settings$seed),
    opts_BasisFun = required("opts_BasisFun", check_options, usable_options(basis)),
    opts = check_opts(settings[["opts"]]),
    trend = portable_value(trend),
    discrete = optional("discrete", check_flag),
    na.action = check_na_action(settings$na.action),
    threads = optional("threads", check_count, high = max_threads),
    atoms = optional("atoms", check_atoms),
    warp = optional("warp", check_flag),
    cyclic = optional("cyclic", check_periods)
  )
  settings[names(checked)] <- checked
  settings
}

check_grid_size <- function(value, name) {
  check_count(value, name, low = 2, high = max_nodes)
}

check_lengthscales <- function(value, name) {
  check_numbers(value, name, "positive numbers, from 1e-8 to 1e8", function(x) x >= 1e-8 & x <= 1e8)
}

check_hyperparams <- function(hyperparams) {
  hyperparams <- check_options(hyperparams, "hyperparams", c("lengthscale", "sigma2"))
  if (!is.null(hyperparams$lengthscale)) {
    given <- hyperparams$lengthscale
    if (is.list(given)) given <- unlist(given)
    values <- check_lengthscales(given, "hyperparams$lengthscale")
    if (!is.null(names(given)) && !is_named(given)) {
      abort("`hyperparams$lengthscale` must name all of its values, or none.")
    }
    hyperparams$lengthscale <- stats::setNames(values, names(given))
  }
  if (!is.null(hyperparams$sigma2)) {
    hyperparams$sigma2 <- check_numbers(
      hyperparams$sigma2, "hyperparams$sigma2", "a positive number, from 1e-12 to 1e12",
      function(x) x >= 1e-12 & x <= 1e12, 1
    )
  }
  hyperparams
}

opt_aliases <- c(chains = "stan_chains", iter = "stan_iter")

unalias <- function(names) {
  as.character(ifelse(names %in% names(opt_aliases), opt_aliases[names], names))
}

# Aliases are resolved here, and defaults by new_control(), so that update() can merge options.
check_opts <- function(opts) {
  checks <- list(
    ndraws = function(...) check_count(..., high = 1e6),
    stan_chains = function(...) check_count(..., high = 1000),
    stan_iter = function(...) check_count(..., low = 2, high = 1e7),
    warmup = function(...) check_count(..., low = 0, high = 1e7),
    adapt_delta = check_fraction,
    max_treedepth = function(...) check_count(..., high = 20),
    max_iterations = check_count
  )
  opts <- check_options(opts, "opts", c(names(checks), names(opt_aliases)))
  given <- names(opts)
  known <- unalias(given)
  if (anyDuplicated(known)) abort("`opts` gives `", known[anyDuplicated(known)], "` and its alias.")
  check <- function(value, name, key) checks[[key]](value, paste0("opts$", name))
  stats::setNames(Map(check, opts, given, known), known)
}

default_opts <- list(
  ndraws = 1000L, stan_chains = 4L, stan_iter = 2000L, adapt_delta = 0.8, max_treedepth = 10L
)

# The standard actions are stored by name.
check_na_action <- function(action) {
  action <- action %||% "na.pass"
  for (name in c("na.omit", "na.exclude", "na.fail", "na.pass")) {
    if (identical(action, name) || identical(action, getExportedValue("stats", name))) {
      return(name)
    }
  }
  if (is.character(action) && length(action) == 1 && nzchar(action)) {
    action <- get0(action, globalenv(), mode = "function") %||% action
  }
  if (!is.function(action)) abort_argument("na.action", "a function such as `na.omit`", action)
  portable_value(action)
}
