fit <- small_fit(breaks ~ wool + tension, warpbreaks, discrete = FALSE)
soft <- slgp_grid(fit, tension = NULL, wool = "B")
hard <- slgp_grid(fit, tension = NULL, wool = "A")

expect_contrast <- function(found, gaps, level = 0.9) {
  expected <- apply(gaps, 1, function(gap) {
    c(sd(gap), quantile(gap, (1 + c(-1, 1) * level) / 2), mean(gap > 0))
  })
  found <- t(found[c("sd", "lower", "upper", "p_positive")])
  testthat::expect_equal(found, expected, ignore_attr = TRUE)
}

test_that("a contrast subtracts draw by draw, and recycles one reference row", {
  found <- slgp_contrast(fit, soft, hard, probs = c(0.5, 0.9), level = 0.8)
  expect_named(found, c("tension", "wool", "probs", summary_columns, "p_positive"))
  each <- function(rows) drawn(fit, rows, "quantiles", probs = c(0.5, 0.9))
  expect_contrast(found, each(soft) - each(hard), 0.8)
  mean <- function(rows) predict(fit, rows, "quantiles", probs = c(0.5, 0.9), summary = TRUE)
  expect_equal(found$estimate, mean(soft)$estimate - mean(hard)$estimate)
  expect_contrast(
    slgp_contrast(fit, soft, hard[1, ], probs = c(0.5, 0.9)), each(soft) - each(hard[c(1, 1, 1), ])
  )
  ratios <- function(rows) drawn(fit, cbind(rows, breaks = 25), "hazard", log = TRUE)
  found <- slgp_contrast(
    fit, cbind(soft, breaks = 25), cbind(hard, breaks = 25), "hazard", log = TRUE
  )
  expect_contrast(found, ratios(soft) - ratios(hard))
  expect_true(all(is.na(slgp_contrast(fit, soft, hard, draws = 1)$p_positive)))
})

test_that("groups are paired by the columns that vary in the reference", {
  at <- function(rows) merge(droplevels(rows), data.frame(breaks = c(20, 30)))
  each <- function(rows, by) drawn(fit, at(rows), "survival", by = by)
  found <- slgp_contrast(fit, at(soft), at(hard)[6:1, ], "survival", by = c("wool", "tension"))
  expect_contrast(found, each(soft, "tension") - each(hard, "tension"))
  found <- slgp_contrast(fit, at(soft), at(hard), "survival", by = TRUE)
  expect_contrast(found, each(soft, TRUE) - each(hard, TRUE))
})

test_that("a cyclic response differs the short way round", {
  wind <- automatic_fit(wind_rows(300), cyclic = c(y = 360), ndraws = 40)
  found <- slgp_contrast(wind, data.frame(x = 0.8), data.frame(x = 0.2), "moments")
  expect_near(unlist(found[c("estimate", "lower", "upper")]), 36, 12)
})

test_that("what cannot be compared is named", {
  expect_refused(slgp_contrast(fit, soft, hard[1:2, ]), "`reference` must have one row")
  expect_refused(slgp_contrast(fit, soft, hard[1]), "`reference` has no column `wool`")
  expect_refused(slgp_contrast(fit, soft), "`reference` is missing")
  expect_refused(slgp_contrast(fit, soft, hard, "hdr"), "no difference")
  expect_refused(slgp_contrast(fit, soft, hard, prob = 0.5), "Did you mean `probs`")
  expect_refused(
    slgp_contrast(fit, soft, droplevels(hard[1:2, ]), by = "tension"), "tension = H is empty"
  )
})

test_that("a result says when its column gives way, and what reads it is right and silent", {
  plain <- data.frame(x = cars$speed, y = cars$dist)
  named <- stats::setNames(plain, c("estimate", "sd"))
  fits <- list(map_fit(y ~ x, plain), map_fit(sd ~ estimate, named))
  expect_warning(
    found <- slgp_contrast(fits[[2]], named[c(9, 30), ], named[1, ]),
    "already have `estimate`, so look for the answer in `estimate.1`", class = "slgp_renamed"
  )
  expect_equal(unique(found$estimate), cars$speed[c(9, 30)])
  expect_equal(found$estimate.1, slgp_contrast(fits[[1]], plain[c(9, 30), ], plain[1, ])$estimate)
  means <- expect_silent(predicted_matrix(fits[[2]], named, "mean"))
  expect_equal(means, predicted_matrix(fits[[1]], plain, "mean"))
})
