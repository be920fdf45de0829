rows <- faithful[1:120, ]
halves <- rep(c("b", "a"), 60)

test_that("each fold is a fresh fit within the full ranges, with its weights", {
  rows$w <- rep(1:3, 40)
  fit_to <- function(data, ...) small_fit(eruptions ~ waiting, data, weights = w, ...)
  fit <- fit_to(rows, responseRange = c(1, 6))
  scores <- slgp_cv(fit, halves)
  expect_named(scores, c("log_score", "crps", "pit", "fold"))
  expect_identical(scores$fold, halves)
  for (label in c("a", "b")) {
    fresh <- fit_to(
      rows[halves != label, ], responseRange = fit$responseRange,
      predictorsLower = min(rows$waiting), predictorsUpper = max(rows$waiting)
    )
    expect_false(isTRUE(all.equal(fresh$hyperparams, fit$hyperparams)))
    expected <- far_out(slgp_score(fresh, rows[halves == label, ]))
    expect_equal(as.list(scores[halves == label, 1:3]), as.list(expected))
  }
})

test_that("a trend that outlived an update() is chosen again without the held-out rows", {
  fit_to <- function(data, ...) {
    update(map_fit(dist ~ speed, data, ...), hyperparams = list(lengthscale = 0.3))
  }
  fit <- fit_to(cars, responseRange = c(0, 150))
  expect_true(has_trend(fit))
  odd <- rep(c(TRUE, FALSE), 25)
  fresh <- fit_to(
    cars[!odd, ], responseRange = fit$responseRange, predictorsLower = 4, predictorsUpper = 25
  )
  expect_equal(slgp_cv(fit, odd)$log_score[odd], slgp_score(fresh, cars[odd, ])$log_score)
})

test_that("random folds are balanced, and follow the fit's seed or else set.seed()", {
  fit <- map_fit(eruptions ~ waiting, rows)
  set.seed(1)
  before <- .Random.seed
  scores <- slgp_cv(fit, 4)
  expect_identical(.Random.seed, before)
  expect_equal(as.vector(table(scores$fold)), rep(30, 4))
  expect_equal(slgp_cv(fit, scores$fold), scores)
  unseeded <- map_fit(eruptions ~ waiting, rows, seed = NULL)
  folds <- function(seed) with_seed(seed, slgp_cv(unseeded, 2)$fold)
  expect_identical(folds(1), folds(1))
  expect_false(identical(folds(1), folds(2)))
})

test_that("rare levels, extremes and a finer lattice stay inside, and no warning is repeated", {
  odd <- data.frame(
    y = c(rep(0, 20), 2 * 1:19, 51), g = rep(c("a", "b"), c(39, 1)), x = rep(0:1, c(39, 1)), k = 1
  )
  for (discrete in c(TRUE, FALSE)) {
    fit <- suppressWarnings(
      map_fit(y ~ g + x + k, odd, discrete = discrete, responseRange = c(0, 10))
    )
    expect_silent(scores <- slgp_cv(fit, rep(1:2, 20)))
    expect_true(all(is.finite(scores$log_score)))
  }
})

test_that("labels may include the rows that were dropped", {
  rows$waiting[3] <- NA
  fit <- map_fit(eruptions ~ waiting, rows, na.action = na.omit)
  expect_identical(slgp_cv(fit, halves)$fold, halves[-3])
})

test_that("a cluster changes nothing, with or without a seed", {
  skip_if_quick()
  cluster <- two_workers()
  for (seed in list(1, NULL)) {
    fit <- small_fit(waiting ~ eruptions, rows, discrete = TRUE, seed = seed)
    expect_identical(with_seed(5, slgp_cv(fit, 3, cluster)), with_seed(5, slgp_cv(fit, 3)))
  }
})

test_that("bad folds and unfitted models are refused", {
  fit <- map_fit(eruptions ~ waiting, rows)
  for (folds in list(1, 121, 2.5, "a", 1:7, rep(1, 120), replace(halves, 1, NA), NULL)) {
    expect_error(slgp_cv(fit, folds), "`folds`", class = "slgp_error")
  }
  expect_error(slgp_cv(update(fit, "Prior")), "not learnt", class = "slgp_error")
  lone <- rff_fit(y ~ 1, data.frame(y = c(1, 1, 1, 2)))
  expect_error(slgp_cv(lone, c(1, 1, 2, 2)), "without fold 2", class = "slgp_error")
})
