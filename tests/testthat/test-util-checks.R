rows <- toy_rows()

test_that("a misspelt argument or option names the nearest known one", {
  expect_refused(map_fit(y ~ x, rows, nIntergal = 50), "Did you mean `nIntegral`")
  expect_refused(map_fit(y ~ x, rows, method = "laplace"), "Did you mean \"Laplace\"")
  expect_refused(map_fit(y ~ x, rows, opts = list(ndraw = 5)), "Did you mean `ndraws`")
  expect_refused(rff_fit(y ~ x, rows, opts_BasisFun = list(nfreq = 5)), "Did you mean `nFreq`")
  expect_refused(map_fit(y ~ x, rows, hyperparams = list(sigma = 5)), "Did you mean `sigma2`")
  fit <- map_fit(y ~ x, rows)
  expect_refused(predict(fit, new_data = rows), "Did you mean `newdata`")
  expect_refused(simulate(fit, n_sim = 2), "Did you mean `nsim`")
  expect_refused(update(fit, weigths = z), "Did you mean `weights`")
})

test_that("a name is offered only if it is near", {
  message_of <- function(code) tryCatch(code, slgp_error = conditionMessage)
  far <- c(
    message_of(map_fit(y ~ x, rows, cyclic = 1)), message_of(map_fit(y ~ x, rows, offset = 1)),
    message_of(map_fit(y ~ x, rows, family = 1)), message_of(map_fit(y ~ x, rows, method = "REML")),
    message_of(map_fit(y ~ x, rows, opts = list(thin = 2))), message_of(map_fit(y ~ w, rows)),
    message_of(map_fit(y ~ height, rows))
  )
  expect_match(far, "cyclic|offset|family|REML|thin|`w`|height")
  expect_false(any(grepl("Did you mean", far)))
  expect_match(far[5], "Use one of `ndraws`")
  near <- c(Data = "data", n_threads = "threads", sede = "seed")
  for (name in names(near)) {
    call <- c(list(y ~ x, data = rows), stats::setNames(list(1), name))
    expect_refused(do.call(slgp, call), paste0("Did you mean `", near[[name]]))
  }
  expect_refused(map_fit(y ~ X, rows), "Did you mean `x`")
})

test_that("a wrong length, sign or type names its argument", {
  bad <- list(
    nIntegral = 1, nIntegral = 10.5, nDiscret = c(5, 5), seed = "a", threads = 0, discrete = NA,
    verbose = 2, cluster = 2, epsilonStart = 1:3, na.action = "nothing", BasisFunParam = list(1),
    hyperparams = list(lengthscale = 1:3), hyperparams = list(sigma2 = -1), hyperparams = 1,
    hyperparams = list(lengthscale = c(y = 1, 2)), opts = list(iter = 10, warmup = 10),
    opts = list(iter = 10, stan_iter = 10), opts = list(adapt_delta = 1), opts = list(5)
  )
  for (i in seq_along(bad)) {
    expect_refused(do.call(slgp, c(list(y ~ x, rows), bad[i])), names(bad)[i])
  }
})

test_that("work that needs too much memory is refused, with the cheaper route", {
  expect_refused(slgp(y ~ x, rows, opts_BasisFun = list(nFreq = 1e6)), "GB.*Lower `nFreq`")
  wide <- data.frame(y = rows$y, matrix(sin(1:840), 60))
  expect_refused(slgp(y ~ ., wide, interpolateBasisFun = "WNN"), "WNN on 14.*\"nothing\"")
  fit <- map_fit(y ~ x, rows, method = "Prior")
  many <- data.frame(x = rep(2, 1e6), y = 6)
  expect_refused(predict(fit, many), "1,000,000 rows by 1,000.*summary = TRUE")
  expect_refused(slgp_log_lik(fit, many), "fastslgp.max_memory")
  expect_refused(simulate(fit, 1e9), "Lower `nsim`")
  expect_refused(update(fit, opts = list(ndraws = 1e6), opts_BasisFun = list(nFreq = 99)), "ndraws")
  withr::local_options(fastslgp.max_memory = 1e5)
  expect_refused(predict(fit), "above the limit")
})

test_that("every function refuses an unknown argument, and knows other packages' words", {
  fit <- map_fit(y ~ x, rows)
  expect_refused(slgp_score(fit, data = rows), "Did you mean `newdata`")
  expect_refused(slgp_log_lik(fit, nedata = rows), "Did you mean `newdata`")
  expect_refused(slgp_distance(fit, fit, nedata = rows), "Did you mean `newdata`")
  expect_refused(slgp_cv(fit, k = 5), "Did you mean `folds`")
  expect_refused(predict(fit, interval = "confidence"), "Did you mean `summary`")
  expect_refused(plotted(fit, type = "quantiles"), "Did you mean `what`")
})

test_that("a missing response is not blamed on a covariate's column", {
  fit <- map_fit(Sepal.Width ~ Petal.Length, iris)
  expect_refused(predict(fit, iris["Petal.Length"]), "`Sepal.Width`. Densities, probabilities and")
})
