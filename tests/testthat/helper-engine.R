# Small models whose every setting is given, so that helper-twin.R can repeat them.

# Covariates x1, x2, ... in [-1, 3], and a response y in [2, 7] that moves with the first.
case_data <- function(n = 40, d = 1, lattice = NULL) {
  x <- matrix(stats::runif(n * d), n, d, dimnames = list(NULL, sprintf("x%d", seq_len(d))))
  y <- stats::rbeta(n, 2 + 4 * (if (d > 0) x[, 1] else 0), 3)
  if (!is.null(lattice)) y <- round(y * (lattice - 1)) / (lattice - 1)
  data.frame(4 * x - 1, y = 2 + 5 * y)
}

# Hides a share of the responses in intervals, some of them open on one side.
case_censor <- function(data, gap = 1) {
  kind <- sample(c("known", "right", "left", "between"), nrow(data), TRUE, c(3, 1, 1, 1))
  below <- data$y - gap * stats::runif(nrow(data), 0.6, 1)
  data$low <- ifelse(kind == "known", data$y, ifelse(kind == "left", -Inf, pmax(below, 2)))
  data$high <- ifelse(kind == "known", data$y, ifelse(kind == "right", Inf, pmin(data$y + gap, 7)))
  data
}

# A quick fit to case_data(). `...` overrides any argument of slgp().
case_fit <- function(data, ...) {
  covariates <- grep("^x", names(data), value = TRUE)
  d <- length(covariates)
  response <- quote(y)
  if (!is.null(data$low)) {
    data[c("low", "high")] <- lapply(data[c("low", "high")], function(y) replace(y, y^2 == Inf, NA))
    response <- quote(survival::Surv(low, high, type = "interval2"))
  }
  arguments <- list(
    formula = stats::reformulate(if (d > 0) covariates else "1", response), data = data,
    method = "MAP", interpolateBasisFun = "nothing", nIntegral = 21, nDiscret = 7,
    hyperparams = list(lengthscale = seq(0.25, 0.6, length.out = d + 1), sigma2 = 1.5),
    responseRange = c(2, 7), predictorsLower = if (d > 0) rep(-1, d),
    predictorsUpper = if (d > 0) rep(3, d), opts_BasisFun = list(nFreq = 9), weights = data$w,
    seed = 1, threads = 1, verbose = FALSE
  )
  given <- list(...)
  arguments[names(given)] <- given
  structure(do.call(slgp, Filter(Negate(is.null), arguments)), twin = list(
    nIntegral = arguments$nIntegral, discrete = isTRUE(arguments$discrete),
    nDiscret = arguments$nDiscret, scheme = arguments$interpolateBasisFun, trend = arguments$trend
  ))
}

product_fit <- function(data, ..., options = list(rank = 20)) {
  case_fit(data, ..., basisFunctionsUsed = "product", opts_BasisFun = options)
}

case_trend <- function(df) {
  -(df[[1]] - 4)^2 / 5 + if (is.null(df$x1)) 0 else sin(df$x1 * df[[1]] / 3)
}

# The draw columns of a prediction.
draw_matrix <- function(prediction) {
  unname(as.matrix(prediction[grep("_[0-9]+$", names(prediction))]))
}

on_each_backend <- function(check) {
  state <- kernel_backend()
  on.exit(kernel_backend(state$current))
  for (name in state$available) {
    kernel_backend(name)
    check(name)
  }
}

engine_posterior <- function(model, beta, threads = 1L) {
  result <- kernel_log_posterior(model, beta, threads, TRUE)
  hessian <- kernel_hessian(model, beta, threads)
  list(value = result$value, gradient = drop(result$gradient), hessian = hessian)
}

# Unlike expect_equal(), which averages, this bounds the worst entry.
expect_near <- function(actual, expected, within, label = deparse1(substitute(actual))) {
  stopifnot(length(actual) > 0, length(expected) %in% c(1, length(actual)))
  testthat::expect_lte(max(abs(actual - expected)), within, label = paste("The error of", label))
}

# Checks the engine's log-posterior, gradient and Hessian at random coefficients, on every back end.
expect_twin_posterior <- function(fit, data, label) {
  beta <- stats::rnorm(fit$p)
  twin <- twin_posterior(fit, beta, data)
  model <- model_of(fit)
  within <- c(value = 1e-9, gradient = 1e-9, hessian = 1e-6)
  on_each_backend(function(name) {
    engine <- engine_posterior(model, beta)
    for (part in names(within)) {
      scale <- max(1, abs(twin[[part]]))
      expect_near(engine[[part]], twin[[part]], within[[part]] * scale, paste(part, name, label))
    }
  })
}

# The request for kernel_chains() on a log-density written in R, without whitening.
nuts_request <- function(log_density, dim, ...) {
  utils::modifyList(list(
    log_density = log_density, mean = numeric(dim), factor = diag(dim), n_warmup = 300L,
    n_kept = 1500L, max_depth = 10L, acceptance_goal = 0.8, seed = 1, threads = 1L
  ), list(...))
}

# Checks the means of the columns of four chains, to four Monte Carlo standard errors.
expect_chain_means <- function(values, expected) {
  values <- as.matrix(values) + 0
  errors <- apply(values, 2, stats::sd) / sqrt(kernel_mixing(values, 4L, 1L)$ess_bulk)
  expect_near((colMeans(values) - expected) / errors, 0, 4, "the means, in standard errors,")
}

# Checks the engine's gradient and Hessian against central differences, along a few directions.
expect_derivatives <- function(model, beta) {
  at <- engine_posterior(model, beta)
  for (k in 1:3) {
    step <- 1e-5 * sin(k * seq_along(beta))
    sides <- lapply(c(1, -1), function(side) engine_posterior(model, beta + side * step))
    change <- function(part) (sides[[1]][[part]] - sides[[2]][[part]]) / 2
    testthat::expect_equal(change("value"), sum(at$gradient * step), tolerance = 1e-5)
    testthat::expect_equal(-change("gradient"), drop(at$hessian %*% step), tolerance = 1e-4)
  }
}

mode_of <- function(fit) drop(coef(update(fit, "MAP")))

# expect_twin_posterior() for discrete and continuous, censored and weighted rows, with each number
# of covariates in `dims` and one of the `sizes` of grid. `fit_case(data, ...)` makes each fit.
expect_twin_cases <- function(fit_case, scheme, dims, sizes) {
  testthat::skip_if_not_installed("survival")
  withr::local_seed(1)
  cases <- expand.grid(d = dims, discrete = c(FALSE, TRUE), censored = c(FALSE, TRUE))
  for (i in seq_len(nrow(cases))) {
    nodes <- sample(sizes, 1)
    data <- case_data(sample(5:19, 1), cases$d[i], if (cases$discrete[i]) nodes)
    if (cases$censored[i]) data <- case_censor(data)
    if (i %% 3 == 0) data$w <- stats::rexp(nrow(data))
    fit <- fit_case(
      data,
      interpolateBasisFun = scheme, nIntegral = nodes, discrete = cases$discrete[i],
      trend = if (i %% 2 == 0) case_trend
    )
    expect_twin_posterior(fit, data, paste("in case", i))
  }
}
