test_that("the engine finds the nearest centre", {
  set.seed(1)
  centres <- matrix(runif(3 * 151), 151)
  distances <- as.matrix(dist(centres))
  on_each_backend(function(name) {
    found <- kernel_nearest(centres[-(1:9), ], t(centres[1:9, ]), 0.1)
    expect_equal(found, pmax(unname(apply(distances[1:9, -(1:9)], 1, min)), 0.1))
    found <- kernel_nearest(centres, t(centres[1:70, ]), 0, own = TRUE)
    expect_equal(found, unname(apply(distances + diag(9, 151), 1, min))[1:70])
  })
})

test_that("a point within each range, but far from all rows, is extrapolation", {
  set.seed(1)
  strip <- function(n) within(data.frame(a = runif(n)), b <- a + runif(n, 0, 0.25))
  rows <- transform(strip(200), y = noisy(5 * a - 3 * b, 0.3))
  fit <- automatic_fit(rows)
  asked <- data.frame(a = c(0.5, 0.1, NA), b = c(0.6, 1.1, 1), row.names = c("in", "off", "none"))
  expect_warning(band <- predict(fit, asked, "moments", summary = TRUE), "far from all .* row off,",
                 class = "slgp_extrapolation")
  expect_gt(band$sd[2], 10 * band$sd[1])
  for (inside in list(subset(strip(300), a > 0.15 & a < 0.85), rows)) {
    expect_no_warning(means <- means_of(fit, inside))
    expect_near(means, 5 * inside$a - 3 * inside$b, 0.3)
  }
})

test_that("bands grow in a hole, and the gaps of a regular design are no holes", {
  fit <- automatic_fit(rows_along(200, function(n) runif(n, 0, 3) + 7 * (1:n %% 2), noisy))
  band <- median_band(fit, data.frame(x = c(2, 3.5, 4, 5)))
  expect_true(all(diff(band$sd) > 0))
  expect_near(band$estimate, band$x, 0.3)
  expect_warning(at_site(fit, "moments", x = 5), class = "slgp_extrapolation")
  doses <- automatic_fit(rows_along(60, function(n) rep_len(c(0, 5, 10), n), noisy))
  expect_near(expect_no_warning(at_site(doses, "moments", x = 2.5)), 2.5, 1)
})

test_that("answers in a hole stay near what any row shows", {
  skip_if_quick()
  at <- expand.grid(long = c(170, 175, 180, 185), lat = c(-35, -25, -15), mag = 4.6)
  fit <- automatic_fit(quakes, depth ~ long + lat + mag)
  expect_lt(max(far_out(means_of(fit, at))), max(quakes$depth))
})

test_that("the band in an empty corner takes in the nearest rows, and doubt has a limit", {
  skip_if_quick()
  set.seed(1)
  rows <- data.frame(a = runif(600), b = runif(600))
  rows <- transform(subset(rows, a + b < 1), y = noisy(5 * a + 5 * b, 0.3))
  band <- median_band(automatic_fit(rows), data.frame(a = 0.95, b = 0.95))
  expect_true(band$lower < 6.5 && band$upper > 9.5)
  skewed <- data.frame(x = runif(80), z = runif(80))
  skewed$y <- rlnorm(80, 2 * skewed$x)
  far <- far_out(means_of(automatic_fit(skewed), data.frame(x = 0.5, z = 5)))
  expect_lt(far, 10 * mean(skewed$y))
})
