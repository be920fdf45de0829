test_that("print() shows the whole model", {
  data <- withr::with_seed(1, case_data(30))[c(1:30, 1:2), ]
  fit <- case_fit(data, method = "Laplace", interpolateBasisFun = "WNN", opts = list(ndraws = 12))
  text <- capture_output(expect_invisible(print(fit)))
  shown <- c(
    "y ~ x1", "y in [2, 7], on 21 nodes", "x1 in [-1, 3]",
    "32 rows at 30 distinct covariate values",
    "Laplace, 12 draws", "RFF, rank 18, Matern 2.5", "WNN on 7 nodes", "y 0.25, x1 0.6 (given)",
    "1.5 (given)", "Fitting time"
  )
  for (part in shown) expect_match(text, part, fixed = TRUE)
})

test_that("print() tells of weights, dropped rows, a support, a trend and no covariates", {
  data <- data.frame(y = c(2, 3, 3, NA), w = c(1, 2.5, 1, 1))
  fit <- case_fit(data, method = "none", discrete = TRUE, nIntegral = 6, trend = case_trend)
  text <- capture_output(print(fit), width = 120)
  shown <- c(
    "total weight 4.5", "1 row dropped", "discrete on 6 points", "Trend: +given",
    "Covariates: +none", "none, 0 draws"
  )
  for (part in shown) expect_match(text, part)
})

test_that("print() shows what an automatic call chose", {
  fit <- small_fit(dist ~ speed, cars)
  expect_identical(printed(fit, "Formula"), "dist ~ speed")
  expect_identical(printed(fit, "Method"), "Variational, 40 draws")
  expect_match(printed(fit, "Basis"), paste("product, rank", fit$p))
  expect_match(printed(fit, "Data"), "^50 rows at 19 distinct")
  for (label in c("Length-scales", "sigma2")) expect_match(printed(fit, label), "by the evidence")
  expect_true(has_trend(fit))
})
