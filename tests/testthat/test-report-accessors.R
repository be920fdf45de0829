test_that("vcov() is the covariance that each method stands for", {
  data <- withr::with_seed(1, case_data(25))
  fit <- case_fit(data, interpolateBasisFun = "WNN")
  laplace <- solve(twin_posterior(fit, drop(coef(fit)), data)$hessian)
  expect_near(vcov(fit), laplace, 1e-6)
  expect_near(vcov(update(fit, method = "Laplace")), laplace, 1e-5)
  expect_equal(vcov(update(fit, method = "Prior")), diag(1.5, 18), ignore_attr = TRUE)
  sampled <- update(fit, method = "MCMC")
  expect_equal(vcov(sampled), cov(coef(sampled)), ignore_attr = TRUE)
})

test_that("logLik() is the likelihood at the mode, with the effective degrees of freedom", {
  withr::local_seed(2)
  for (scheme in c("nothing", "NN", "WNN")) {
    data <- cbind(case_data(25), w = c(0, rpois(24, 1) + 1))
    fit <- case_fit(data, interpolateBasisFun = scheme)
    mode <- drop(coef(fit))
    value <- logLik(fit)
    expect_equal(as.numeric(value), sum(data$w * log(twin_density(fit, mode, data))))
    shrinkage <- sum(diag(solve(twin_posterior(fit, mode, data)$hessian))) / 1.5
    expect_near(attr(value, "df"), 18 - shrinkage, 1e-5)
    expect_near(AIC(update(fit, method = "Variational")), AIC(fit), 1e-3)
    expect_equal(nobs(fit), 24)
  }
  expect_error(logLik(update(fit, method = "Prior")), "prior", class = "slgp_error")
})

test_that("fitted values are predictive means, and residuals normal scores", {
  data <- withr::with_seed(3, case_data(25))
  data$y[c(4, 9)] <- c(NA, 7)
  fit <- small_fit(y ~ x1, data, responseRange = c(2, 7), na.action = "na.exclude")
  means <- rowMeans(draw_matrix(predict(fit, data, "moments")))
  expect_equal(unname(fitted(fit)), replace(means, 4, NA))
  pit <- rowMeans(draw_matrix(predict(fit, data, "cdf")))
  expect_equal(unname(residuals(fit))[-9], qnorm(pit)[-9])
  expect_true(is.finite(residuals(fit)[9]))
  expect_equal(formula(fit), y ~ x1, ignore_attr = TRUE)
})

test_that("timing() describes the fit in one row", {
  fit <- map_fit(y ~ x1, withr::with_seed(4, case_data(25)))
  times <- rbind(timing(fit), timing(update(fit, method = "MCMC", opts = list(chains = 3))))
  expect_named(times, c(
    "method", "p", "nobs", "ndraws", "setup", "estimation", "total", "n_chains", "warmup", "sample"
  ))
  expect_equal(c(times$p, times$nobs), c(fit$p, fit$p, 25, 25))
  expect_equal(c(times$ndraws, times$n_chains), c(1, 3000, NA, 3))
  expect_equal(times$total, times$setup + times$estimation)
  expect_identical(times$sample > 0, c(NA, TRUE))
  expect_error(timing(1), "object", class = "slgp_error")
})

test_that("confint() holds the draws' quantiles, and model.frame() the fit's own rows", {
  fit <- small_fit(log(dist) ~ poly(speed, 2), cars, subset = speed > 5)
  expected <- t(apply(coef(fit)[, 2:3], 2, quantile, c(0.1, 0.9)))
  expect_equal(confint(fit, 2:3, 0.8), expected, ignore_attr = TRUE)
  expect_equal(dimnames(confint(fit, 2)), list("beta[2]", c("2.5 %", "97.5 %")))
  expect_refused(confint(fit, 1000), "parm")
  twin <- model.frame(log(dist) ~ poly(speed, 2), cars, subset = speed > 5)
  expect_equal(as.matrix(model.frame(fit)), as.matrix(twin), ignore_attr = TRUE)
})

test_that("under na.exclude, results for the training rows line up with the data", {
  fit <- map_fit(Ozone ~ Temp, airquality, na.action = na.exclude)
  kept <- !is.na(airquality$Ozone)
  expected <- replace(rep(NA, 153), kept, predict(fit, airquality[kept, ])$pdf_1)
  expect_equal(predict(fit)$pdf_1, expected)
  expect_equal(slgp_score(fit)$log_score, log(expected))
  expect_equal(predict(fit, type = "moments")$mSLGP_1, fitted(fit), ignore_attr = TRUE)
  expect_equal(!is.na(residuals(fit)), kept, ignore_attr = TRUE)
})
