skip_if_not_installed("parsnip", "1.3.0")

engine <- parsnip::set_engine(parsnip::linear_reg(), "fastslgp", seed = 1, opts = list(ndraws = 40))
quantile_engine <- parsnip::set_mode(engine, "quantile regression", quantile_levels = c(0.1, 0.7))
fit <- tooth_fit()
some <- ToothGrowth[c(1, 25, 60), ]

test_that("the engine predicts what the fit does", {
  model <- parsnip::fit(engine, len ~ dose + supp, ToothGrowth)
  means <- predict(fit, some, "moments", summary = TRUE, level = 0.8)
  expect_equal(predict(model, some)$.pred, means$estimate)
  expect_equal(predict(model, some, "conf_int", level = 0.8)$.pred_upper, means$upper)
  ends <- predict(model, some, "pred_int", level = 0.8)
  expect_equal(
    c(rbind(ends$.pred_lower, ends$.pred_upper)),
    predicted_estimates(fit, some, "quantiles", c(0.1, 0.9))
  )
  quantiles <- predict(parsnip::fit_xy(quantile_engine, ToothGrowth[3:2], ToothGrowth$len), some)
  expect_equal(
    c(t(as.matrix(quantiles$.pred_quantile))),
    predicted_estimates(fit, some, "quantiles", c(0.1, 0.7))
  )
})

test_that("a covariate may have the name of a summary's column, or of the weights", {
  rows <- data.frame(y = cars$dist, estimate = cars$speed, weights = rep(1:2, 25))
  trained <- function(...) parsnip::fit(engine, y ~ estimate, rows, ...)
  model <- trained()
  expect_equal(expect_silent(predict(model, rows))$.pred, unname(fitted(model$fit)))
  expect_null(weights(model$fit))
  counted <- trained(case_weights = hardhat::frequency_weights(rep(2:3, 25)))$fit
  expect_equal(attr(logLik(counted), "nobs"), 125)
  sampled <- trained(case_weights = hardhat::importance_weights(rep(100, 50)))$fit
  expect_equal(attr(logLik(sampled), "nobs"), 50)
})

test_that("both modes work in a workflow under resampling", {
  skip_if_quick()
  # Without a time zone, loading tune asks the system for one, which may warn.
  withr::local_envvar(TZ = "UTC")
  for (package in c("rsample", "tune", "workflows")) skip_if_not_installed(package)
  folds <- with_seed(1, rsample::vfold_cv(mtcars, 2))
  resampled <- function(model) {
    result <- tune::fit_resamples(
      workflows::workflow(mpg ~ wt, model), folds,
      control = tune::control_resamples(save_pred = TRUE)
    )
    expect_identical(nrow(tune::collect_notes(result)), 0L)
    predictions <- tune::collect_predictions(result)
    predictions[predictions$id == "Fold2", ]
  }
  own <- tooth_fit(formula = mpg ~ wt, data = rsample::analysis(folds$splits[[2]]))
  expected <- function(found, ...) {
    suppressWarnings(predicted_estimates(own, mtcars[found$.row, ], ...))
  }
  found <- resampled(engine)
  expect_equal(found$.pred, expected(found, "moments"))
  found <- resampled(quantile_engine)
  expect_equal(c(t(as.matrix(found$.pred_quantile))), expected(found, "quantiles", c(0.1, 0.7)))
})

test_that("the engine is there when parsnip loads first, too", {
  skip_if_quick()
  engines <- in_new_process(attach = FALSE, function() {
    loadNamespace("parsnip")
    loadNamespace("fastslgp")
    parsnip::show_engines("linear_reg")
  })
  modes <- engines$mode[engines$engine == "fastslgp"]
  expect_setequal(modes, c("regression", "quantile regression"))
})
