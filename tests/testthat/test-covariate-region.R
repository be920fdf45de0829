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
