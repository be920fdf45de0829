rows <- toy_rows()
rows$y <- rows$y + 9 * rows$x

test_that("the call decides who chooses the hyperparameters, the range and the trend", {
  skip_if_quick()
  scale <- list(lengthscale = 0.3)
  variance <- list(sigma2 = 2)
  # hyperparams, sigmaEstimationMethod; then who sets the length-scales and sigma2, and the padding.
  cases <- list(
    list(NULL, NULL, "evidence", "evidence", TRUE),
    list(NULL, "none", "default", "default", FALSE),
    list(NULL, "heuristic", "default", "heuristic", FALSE),
    list(NULL, "evidence", "evidence", "evidence", TRUE),
    list(scale, NULL, "given", "evidence", TRUE),
    list(scale, "none", "given", "default", FALSE),
    list(variance, NULL, "evidence", "given", TRUE),
    list(variance, "none", "default", "given", FALSE),
    list(variance, "evidence", "evidence", "evidence", TRUE),
    list(c(scale, variance), NULL, "given", "given", FALSE),
    list(c(scale, variance), "heuristic", "given", "heuristic", FALSE),
    list(c(scale, variance), "evidence", "given", "evidence", TRUE)
  )
  origin <- function(values, fixed) names(fixed)[match(values, fixed)]
  fallbacks <- list(lengthscale = "default", sigma2 = "heuristic")
  for (case in cases) {
    for (method in c("MAP", "Prior", "none")) {
      fit <- rff_fit(
        y ~ x, rows, method = method, hyperparams = case[[1]], sigmaEstimationMethod = case[[2]]
      )
      who <- stats::setNames(case[3:4], names(fallbacks))
      if (method != "MAP") who[who == "evidence"] <- fallbacks[who == "evidence"]
      expect_match(printed(fit, "Length-scales"), who$lengthscale)
      expect_match(printed(fit, "sigma2"), who$sigma2)
      expect_identical(
        c(origin(fit$hyperparams$lengthscale, c(given = 0.3, default = 0.15)),
          origin(fit$hyperparams$sigma2, c(given = 2, default = 1))),
        sub("evidence|heuristic", NA, unname(unlist(who))[c(1, 1, 2)])
      )
      expect_identical(fit$responseRange != range(rows$y), rep(case[[5]], 2))
      expect_identical(has_trend(fit), method == "MAP" && is.null(c(case[[1]], case[[2]])))
    }
  }
})

test_that("a given trend or range outranks the chosen one", {
  fit <- map_fit(y ~ x, rows, trend = FALSE, responseRange = c(0, 50))
  expect_false(has_trend(fit))
  expect_identical(fit$responseRange, c(0, 50))
  expect_false(has_trend(map_fit(y ~ x, rows, trend = function(df) -df$y / 99)))
})

test_that("length-scales go in order, by name or one for all", {
  scales <- function(given, ...) {
    fit <- rff_fit(y ~ x + g, rows, hyperparams = list(lengthscale = given, ...))
    fit$hyperparams$lengthscale
  }
  expect_identical(scales(1:3 / 10, sigma2 = 1), 1:3 / 10)
  expect_identical(scales(c(g = 0.3, y = 0.1, x = 0.2), sigma2 = 1), 1:3 / 10)
  expect_identical(scales(0.2, sigma2 = 1), rep(0.2, 3))
  expect_identical(scales(c(x = 0.2), sigma2 = 1), c(0.15, 0.2, 0.15))
  expect_identical(scales(c(x = 0.2)) %in% c(0.15, 0.2), c(FALSE, TRUE, FALSE))
})
