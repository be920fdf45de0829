# The methods of the accuracy benchmark, each at the settings that its manual recommends. A method
# takes training rows, test rows and a grid over the response. The response is `y` and the
# covariates are `x1`, `x2`. It returns densities (grid by test rows), which the benchmark
# renormalises; the forest returns distribution functions instead.

covariate_names <- function(data) setdiff(names(data), "y")

additive <- function(data, pattern = "%s", response = "y") {
  stats::reformulate(sprintf(pattern, covariate_names(data)), response)
}

# Every test row with every grid value, the grid varying fastest.
crossed <- function(test, grid) {
  rows <- test[rep(seq_len(nrow(test)), each = length(grid)), , drop = FALSE]
  rows$y <- rep(grid, nrow(test))
  rows
}

on_grid <- function(grid, n_rows, density_of_row) {
  vapply(seq_len(n_rows), density_of_row, grid)
}

fit_fastslgp <- function(train, test, grid) {
  fit <- fastslgp::slgp(
    additive(train), train, responseRange = range(grid), atoms = FALSE, seed = 1
  )
  matrix(predict(fit, crossed(test, grid), summary = TRUE)$estimate, length(grid))
}

# The paper's settings: length-scales of 0.15, the heuristic, 200 frequencies, WNN, the mode.
fit_slgp <- function(train, test, grid) {
  covariates <- rbind(train, test)[covariate_names(train)]
  fit <- SLGP::slgp(
    additive(train),
    data = train, method = "MAP", basisFunctionsUsed = "RFF", interpolateBasisFun = "WNN",
    hyperparams = list(lengthscale = rep(0.15, ncol(train)), sigma2 = 1),
    sigmaEstimationMethod = "heuristic", responseRange = range(grid), seed = 1,
    predictorsLower = vapply(covariates, min, 1), predictorsUpper = vapply(covariates, max, 1),
    opts_BasisFun = list(nFreq = 200, MatParam = 5 / 2)
  )
  nodes <- seq(min(grid), max(grid), length.out = 101)
  density <- matrix(SLGP::predict(fit, newdata = crossed(test, nodes), type = "density")$pdf_1, 101)
  apply(density, 2, function(values) stats::approx(nodes, values, grid)$y)
}

# Bandwidths by likelihood cross-validation.
fit_np <- function(train, test, grid) {
  options(np.messages = FALSE)
  covariates <- covariate_names(train)
  bandwidth <- np::npcdensbw(xdat = train[covariates], ydat = train["y"])
  rows <- crossed(test, grid)
  fit <- np::npcdens(
    bandwidth,
    txdat = train[covariates], tydat = train["y"], exdat = rows[covariates], eydat = rows["y"]
  )
  matrix(stats::fitted(fit), length(grid))
}

fit_hdrcde <- function(train, test, grid) {
  if (ncol(train) > 2) stop("takes one covariate only")
  sites <- sort(unique(test$x1))
  fit <- hdrcde::cde(train$x1, train$y, x.margin = sites, y.margin = grid)
  t(fit$z)[, match(test$x1, sites)]
}

fit_gss <- function(train, test, grid) {
  all <- rbind(train, test)
  covariates <- covariate_names(train)
  domains <- c(lapply(all[covariates], range), list(y = range(grid)))
  fit <- gss::sscden(
    stats::as.formula(paste("~ y *", paste(covariates, collapse = " * "))), ~y,
    data = train, ydomain = data.frame(y = range(grid)), seed = 1,
    type = lapply(domains, function(domain) list("cubic", domain + c(-1, 1) * diff(domain) / 100))
  )
  gss::dsscden(fit, grid, test[covariates])
}

mgcv_formulas <- function(train, n_constant) {
  smooth <- if (ncol(train) == 2) "s(%s, k = 20)" else "s(%s)"
  c(list(additive(train, smooth), additive(train, "s(%s)", NULL)), rep(list(~1), n_constant))
}

fit_gaulss <- function(train, test, grid) {
  fit <- mgcv::gam(mgcv_formulas(train, 0), family = mgcv::gaulss(), data = train)
  fitted <- predict(fit, test, type = "response")
  on_grid(grid, nrow(test), function(i) stats::dnorm(grid, fitted[i, 1], 1 / fitted[i, 2]))
}

# Location and scale are smooth; skewness and kurtosis are constant.
fit_shash <- function(train, test, grid) {
  fit <- mgcv::gam(mgcv_formulas(train, 2), family = mgcv::shash(), data = train)
  fitted <- predict(fit, test, type = "response")
  on_grid(grid, nrow(test), function(i) {
    tail <- exp(fitted[i, 4])
    z <- (grid - fitted[i, 1]) / (exp(fitted[i, 2]) * tail)
    angle <- tail * asinh(z) - fitted[i, 3]
    cosh(angle) * exp(-sinh(angle)^2 / 2) / sqrt(1 + z^2)
  })
}

# Smooth location and scale, in the first family that fits: Box-Cox t and Box-Cox normal for a
# positive response, then Student and normal. If none does, a normal with a log-linear scale.
fit_gamlss <- function(train, test, grid) {
  suppressPackageStartupMessages(library(gamlss))
  for (family in c(if (min(train$y, test$y) > 0) c("BCTo", "BCCGo"), "TF", "NO")) {
    density <- tryCatch(gamlss_density(family, train, test, grid), error = function(error) NULL)
    if (!is.null(density)) {
      return(density)
    }
  }
  gamlss_density("NO", train, test, grid, scale = "%s")
}

gamlss_density <- function(family, train, test, grid, scale = "pb(%s)") {
  fit <- do.call("gamlss", list(
    additive(train, "pb(%s)"),
    sigma.formula = additive(train, scale, NULL), family = family, data = train,
    control = gamlss::gamlss.control(trace = FALSE)
  ))
  fitted <- gamlss::predictAll(fit, newdata = test[covariate_names(train)], data = train)
  density <- getExportedValue("gamlss.dist", paste0("d", family))
  inside <- family %in% c("TF", "NO") | grid > 0
  on_grid(grid, nrow(test), function(i) {
    parameters <- lapply(fitted[fit$parameters], function(values) values[i])
    replace(0 * grid, inside, do.call(density, c(list(grid[inside]), parameters)))
  })
}

fit_ranger <- function(train, test, grid) {
  fit <- ranger::ranger(additive(train), train, quantreg = TRUE, seed = 1, num.threads = 2)
  quantiles <- predict(fit, test, type = "quantiles", quantiles = (1:200 - 0.5) / 200)$predictions
  structure(apply(quantiles, 1, function(values) stats::ecdf(values)(grid)), cdf = TRUE)
}

methods <- list(
  fastslgp = fit_fastslgp, SLGP = fit_slgp, np = fit_np, hdrcde = fit_hdrcde, gss = fit_gss,
  gaulss = fit_gaulss, shash = fit_shash, gamlss = fit_gamlss, ranger = fit_ranger
)
