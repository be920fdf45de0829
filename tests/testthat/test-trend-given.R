rows <- toy_rows()

test_that("a trend sees the variables by name, in their own units and types", {
  rows$day <- as.Date("2020-01-01") + 1:60
  trend <- function(df) {
    stopifnot(inherits(df$day, "Date"), is.character(df$g))
    dnorm(df$y, 6 + (df$g == "b"), 0.4, log = TRUE)
  }
  flat <- list(lengthscale = 1, sigma2 = 1e-12)
  fit <- rff_fit(y ~ day + g, rows, trend = trend, hyperparams = flat, responseRange = c(0, 12))
  expect_equal(predict(fit, rows, log = TRUE)$pdf_1, trend(rows), tolerance = 1e-6)
})

test_that("a trend that gives no log-density is refused, whoever meets it first", {
  trends <- list(
    "returned NA" = function(df) ifelse(df$y > 7, NA, 0),
    "returned Inf" = function(df) df$y / 0,
    "one number per row" = function(df) 1:2,
    "one number per row.*`y`, `x`" = function(df) df$typo,
    "failed: broken" = function(df) stop("broken"),
    "-Inf at an observed row" = function(df) ifelse(df$y > 7, -Inf, 0)
  )
  for (i in seq_along(trends)) {
    for (scheme in c("nothing", "NN", "WNN")) {
      expect_refused(
        rff_fit(y ~ x, rows, trend = trends[[i]], interpolateBasisFun = scheme), names(trends)[i]
      )
    }
    expect_refused(rff_fit(y ~ x, rows, trend = trends[[i]], hyperparams = NULL), names(trends)[i])
  }
  expect_refused(rff_fit(y ~ x, rows, trend = 0), "`trend` must be a function")
})
