skip_if_not_installed("distributional")

fit <- tooth_fit()
some <- ToothGrowth[c(1, 25, 60), ]
dists <- slgp_distribution(fit, some)

test_that("each function of the distributions is predict()'s", {
  at <- transform(some, len = 15)
  expect_equal(density(dists, 15), predicted_estimates(fit, at))
  expect_equal(distributional::cdf(dists, 15), predicted_estimates(fit, at, "cdf"))
  expect_equal(
    unlist(quantile(dists, c(0.1, 0.9))), predicted_estimates(fit, at, "quantiles", c(0.1, 0.9))
  )
  expect_equal(mean(dists), predicted_estimates(fit, at, "moments"))
  expect_equal(
    distributional::variance(dists),
    predicted_estimates(fit, at, "moments", power = 2, centered = TRUE)
  )
  expect_equal(
    unlist(with_seed(4, distributional::generate(dists, 2))),
    simulate(fit, 2, seed = 4, newdata = some)$len
  )
  expect_match(format(dists), "^SLGP\\(mean [0-9.]+\\)$")
})

test_that("missing rows stay, a warning comes once, and the fit is saved once", {
  at <- data.frame(dose = c(NA, 9), supp = "VC")
  strict <- update(fit, na.action = na.omit, data = ToothGrowth)
  expect_warning(far <- slgp_distribution(strict, at), class = "slgp_extrapolation")
  expect_identical(is.na(expect_silent(quantile(far, 0.5))), c(TRUE, FALSE))
  holed <- map_fit(mpg ~ wt, within(mtcars, wt[3] <- NA), na.action = na.exclude)
  expect_equal(mean(slgp_distribution(holed)), unname(fitted(holed)))
  expect_length(slgp_distribution(fit, some[0, ]), 0)
  saved <- serialize(slgp_distribution(fit), NULL)
  expect_lt(length(saved), 2 * length(serialize(fit, NULL)))
  expect_equal(quantile(unserialize(saved)[25], 0.3), quantile(dists[2], 0.3))
})

test_that("transformed, dated, counted, labelled and joint responses have distributions", {
  rows <- transform(toy_rows(), day = as.Date("2020-01-01") + 90 * z, count = round(2 * y))
  at <- rows[1:2, ]
  joint <- map_fit(cbind(log(y), day) ~ x, rows)
  for (response in c("log(y)", "day")) {
    medians <- predicted_estimates(joint, at, "quantiles", 0.5, response = response)
    second <- slgp_distribution(joint, at, response = response)[2]
    expect_equal(distributional::cdf(second, as.numeric(medians[2])), 0.5)
  }
  counts <- slgp_distribution(map_fit(count ~ x, rows, discrete = TRUE), at)
  expect_type(distributional::generate(counts, 3)[[1]], "integer")
  expect_equal(sum(density(counts[1], 0:40)[[1]]), 1)
  labelled <- map_fit(g ~ x, rows)
  chances <- predicted_estimates(labelled, cbind(at["x"], g = "b"))
  expect_equal(density(slgp_distribution(labelled, at), "b"), chances)
  binary <- map_fit(y > 6 ~ x, rows)
  expect_equal(mean(slgp_distribution(binary, at)), unname(fitted(binary, at)))
})

test_that("ggdist draws the densities and the intervals", {
  skip_if_not_installed("ggdist")
  rows <- data.frame(row = 1:3, len = dists)
  plot <- ggplot2::ggplot(rows[2, ], ggplot2::aes(y = row, xdist = len)) + # nolint: object_usage.
    ggdist::stat_halfeye(n = 21, .width = 0.8)
  drawn <- ggplot2::layer_data(plot)
  slab <- drawn[drawn$datatype == "slab", ]
  expect_equal(slab$pdf, predicted_estimates(fit, merge(some[2, -1], data.frame(len = slab$x))))
  expect_equal(
    unlist(drawn[drawn$datatype == "interval", c("xmin", "x", "xmax")], use.names = FALSE),
    predicted_estimates(fit, some[2, ], "quantiles", c(0.1, 0.5, 0.9))
  )
})
