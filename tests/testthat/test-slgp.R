rows <- transform(toy_rows(30), count = round(2 * y), day = as.Date("2020-01-01") + 1:30)

new_rows <- list(NULL, rows[1:3, ], rows[0, ], rbind(rows[1, ], NA), transform(rows[1:2, ], x = 9))
either <- list(TRUE, FALSE)
grids <- list(nIntegral = list(2, 17), nDiscret = list(2, 7), threads = list(1, 2))
fit_values <- c(grids, list(
  method = as.list(fit_methods), interpolateBasisFun = as.list(schemes), discrete = either,
  basisFunctionsUsed = list("filling FF", "custom cosines", "inducing points"),
  seed = list(1, -3), verbose = list(FALSE),
  hyperparams = list(list(lengthscale = 0.3), list(lengthscale = 1e-3, sigma2 = 1e4), list()),
  sigmaEstimationMethod = as.list(sigma_methods), warp = either,
  responseRange = list(c(0, 20), c(6, NA), c(-Inf, Inf)), atoms = list(FALSE, 6, rows$y[1:2]),
  predictorsLower = list(0, c(x = 2)), predictorsUpper = list(9), epsilonStart = list(rep(1, 8)),
  opts_BasisFun = list(list(nFreq = 1), list(nFreq = 4, MatParam = 0.1), list(numberPoints = 3)),
  opts = list(list(ndraws = 1, chains = 1, iter = 2), c(toy_opts, max_iterations = 1)),
  trend = list(FALSE, function(df) -as.numeric(factor(df[[1]]) == "a")), BasisFunParam = list(NULL),
  weights = list(rows$z, rep(0:2, 10)), subset = list(1:2, rows$g == "a"), cluster = list(NULL),
  sampling_weights = list(1000 * rows$z), cyclic = list(c(x = 0.7), c(y = 3, x = 9), c(count = 5)),
  na.action = list(na.exclude, "na.fail"), data = list(rows, rbind(rows, NA), rows[1:3, ]),
  formula = list(y ~ x, y ~ 1, count ~ x + g, g ~ x, day ~ poly(x, 2), I(y > 6) ~ day, log(y) ~ g)
))

# For each exported function and method, ordinary values of each argument but the fit.
ordinary_values <- list(
  slgp = fit_values, update = c(fit_values, list(formula. = list(. ~ . + z), evaluate = either)),
  getCall = list(), weights = list(), model.matrix = list(),
  predict = c(grids, list(
    newdata = new_rows, type = as.list(names(prediction_types())), probs = list(0:1, 0.5),
    horizon = list(6, 5:7), by = list(TRUE, "g"),
    power = list(0:2, 64), centered = either, interpolateBasisFun = as.list(schemes),
    discrete = either, draws = list(1, c(1, 1)), summary = either, level = list(0.5), log = either,
    lower.tail = either, verbose = either, allow_new_levels = either, cluster = list(NULL)
  )),
  simulate = c(grids, list(
    newdata = new_rows, nsim = list(0, 2, 1:3), seed = list(1), type = list("draws")
  )),
  summary = list(diagnostics = either, newdata = new_rows, held_out = either),
  slgp_contrast = list(
    newdata = new_rows, reference = new_rows, probs = list(0.5), horizon = list(6),
    type = list("moments", "hazard", "rmst"), by = list(TRUE, "g"), level = list(0.5)
  ),
  slgp_design = list(
    candidates = new_rows, goal = list("maximize", "learn"), n = list(3), probs = list(0.9, 1),
    type = list("moments", "survival", "density"), threshold = list(6), level = list(0.5)
  ),
  slgp_invert = list(
    observed = list(5:6, rows[1:2, ], NULL), candidates = new_rows, tolerance = list(6),
    prior = list(rows$z, function(rows) rows$x), level = list(0.5)
  ),
  slgp_importance = list(newdata = new_rows, verbose = list(FALSE), allow_new_levels = either),
  slgp_grid = list(x = list(NULL, 1:2), g = list(NULL, "a"), y = list(NULL, 6)),
  slgp_score = list(newdata = new_rows), slgp_log_lik = list(newdata = new_rows),
  plot = list(
    what = as.list(names(plot_arguments)), newdata = new_rows, n_slices = list(1, 3),
    n_response = list(2, 9), draw = list(1, c("mean", 1)), panels = either, along = list("x", "g"),
    probs = list(0.5), threshold = list(6), level = list(0.5), n_grid = list(2), show_data = either,
    by = list(TRUE, "g")
  ),
  slgp_distance = list(
    reference = list(function(df) rep(1, nrow(df))), newdata = new_rows,
    responseRange = list(c(0, 20))
  ),
  slgp_cv = list(folds = list(3, rows$g), cluster = list(NULL), verbose = list(FALSE)),
  slgp_tune = list(
    lengthscales = list(c(x = 1), 2), criterion = list("evidence", "cv"), shape = list(2),
    scale = list(1), folds = list(2)
  ),
  tidy = list(parameters = list("coefficients"), conf.level = list(0.5)), glance = list(),
  augment = list(newdata = new_rows, conf.level = list(0.5), data = new_rows),
  as_draws = list(), loo = list(),
  waic = list(), autoplot = list(what = as.list(names(plot_arguments)), newdata = new_rows),
  print = list(), coef = list(), vcov = list(), nobs = list(), formula = list(), logLik = list(),
  fitted = list(newdata = new_rows), residuals = list(newdata = new_rows),
  timing = list(), model.frame = list(),
  confint = list(parm = list(1, 2:3), level = list(0.5))
)

# What keeps a call quick, unless the draw replaces it.
base_values <- list(
  slgp = list(formula = y ~ x, data = rows, opts_BasisFun = list(nFreq = 4), opts = toy_opts),
  slgp_contrast = list(newdata = rows, reference = rows[1, ]),
  slgp_design = list(candidates = rows), slgp_invert = list(observed = 6, candidates = rows),
  slgp_cv = list(folds = 2), slgp_tune = list(lengthscales = 0.5),
  slgp_distance = list(reference = toy_fit(y ~ x, rows))
)

pick <- function(values) values[[sample.int(length(values), 1)]]

random_arguments <- function(name) {
  values <- ordinary_values[[name]]
  arguments <- base_values[[name]] %||% list()
  chosen <- names(values)[sample.int(length(values), min(length(values), pick(0:4)))]
  arguments[chosen] <- lapply(values[chosen], pick)
  if (stats::runif(1) < 0.5) {
    # An unknown argument is left to R, or passed on, by the other functions.
    strict <- grepl("^(slgp|update|predict|simulate|summary|plot|confint)", name)
    candidates <- c(names(values), if (strict) "misspelt")
    broken <- if (length(candidates) > 0) pick(candidates)
    value <- pick(broken_values)
    # An empty list of options is valid, and slow.
    if (length(value) > 0 || !any(broken %in% c("opts", "opts_BasisFun"))) {
      arguments[broken] <- list(value)
    }
  }
  arguments
}

test_that("random ordinary and broken arguments give a result or the package's error", {
  methods <- getNamespaceInfo("fastslgp", "S3methods")
  exported <- c(getNamespaceExports("fastslgp"), methods[methods[, 2] == "slgp", 1])
  expect_setequal(names(ordinary_values), exported)
  homes <- stats::setNames(methods[, 4], methods[, 1])
  for (package in stats::na.omit(unique(homes))) skip_if_not_installed(package)
  withr::local_pdf(NULL)
  withr::local_seed(as.integer(Sys.getenv("FASTSLGP_TEST_SEED", "1")))
  fits <- Map(function(formula, method) {
    ignore_short_chains(slgp(
      formula, rows,
      method = method, opts_BasisFun = list(nFreq = 4), opts = toy_opts,
      discrete = if (identical(formula[[2]], quote(count))) TRUE
    ))
  }, fit_values$formula, c("Variational", "MCMC", "MAP", "Laplace", "Prior", "MAP", "none"))
  failures <- character()
  n_results <- 0
  for (name in rep(names(ordinary_values), 8 + 4 * lengths(ordinary_values))) {
    arguments <- random_arguments(name)
    generic <- name %in% methods[, 1]
    fit <- if (generic || stats::runif(1) < 0.9) pick(fits) else pick(broken_values)
    first <- if (name != "slgp") list(fit)
    home <- asNamespace(if (is.na(homes[name])) "fastslgp" else homes[name])
    failure <- foreign_error({
      suppressMessages(utils::capture.output(do.call(get(name, home), c(first, arguments))))
      n_results <- n_results + 1
    })
    shown <- vapply(arguments, function(value) substr(deparse1(value), 1, 40), "")
    call <- paste(c(name, paste(names(shown), shown)), collapse = ", ")
    failures <- c(failures, sprintf("%s: %s", call, failure))
  }
  expect_identical(failures, character())
  expect_gt(n_results, 200)
})

test_that("a fit in a forked child does not hang after a threaded fit in the parent", {
  skip_on_os("windows")
  # The new process has a time limit, so a hang fails the test.
  found <- in_new_process(function() {
    fit <- function(seed) {
      coef(slgp(
        depth ~ long, quakes,
        seed = seed, threads = 2, opts = list(ndraws = 5), opts_BasisFun = list(nFreq = 30)
      ))
    }
    list(parent = lapply(1:2, fit), children = parallel::mclapply(1:2, fit, mc.cores = 2))
  })
  expect_identical(found$children, found$parent)
})
