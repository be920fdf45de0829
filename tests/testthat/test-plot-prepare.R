test_that("a histogram of nearby rows is on the density's scale, and follows the weights", {
  bins <- drawn_layers(map_fit(eruptions ~ 1, faithful, weights = 2 * (eruptions >= 2.7)))$Rect
  expect_equal(sum(bins$ymax * (bins$xmax - bins$xmin)), 1)
  expect_gt(min(bins$xmax[bins$ymax > 0]), 2.7)
  expect_null(drawn_layers(map_fit(eruptions ~ 1, faithful[1:3, ]))$Rect)
})

test_that("a discrete response shows the share of each value", {
  shares <- drawn_layers(map_fit(mag ~ 1, quakes, discrete = TRUE))$Point
  expect_equal(shares$y, as.vector(table(quakes$mag)) / 1000)
  expect_equal(shares$x, sort(unique(quakes$mag)))
})

test_that("the rows' own curve is Kaplan and Meier's, with weights and late entry", {
  skip_if_not_installed("survival")
  rows <- transform(late_rows(), y = ceiling(10 * y) / 10, w = 1 + (x > 0.5))
  formula <- survival::Surv(entry, y, event) ~ 1
  layers <- drawn_layers(slgp(formula, rows, weights = w, method = "MAP"), "survival")
  heights <- unlist(lapply(layers, `[[`, "y"))
  misses <- abs(outer(survival::survfit(formula, rows, weights = w)$surv, heights, `-`))
  expect_near(apply(misses, 1, min), 0, 1e-10)
})
