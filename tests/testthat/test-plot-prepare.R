test_that("a histogram of nearby rows is on the density's scale, and follows the weights", {
  data <- plotted(quick_fit(eruptions ~ 1, faithful), "slices")
  observed <- attr(data, "observed")
  observed$weight <- ifelse(observed$response < 2.7, 0, 2)
  bins <- nearby_histogram(observed, data, 0, FALSE)
  expect_equal(sum(bins$height * (bins$right - bins$left)), 1)
  expect_gt(min(bins$right), 2.7)
  expect_null(nearby_histogram(utils::tail(observed, 3), data, 0, FALSE))
})

test_that("a discrete response shows the share of each value", {
  data <- plotted(quick_fit(mag ~ 1, quakes, discrete = TRUE), "slices")
  bins <- prepare_plot(data, "slices", TRUE)$bins
  expect_equal(bins$height, as.vector(table(quakes$mag)) / 1000)
  expect_equal((bins$left + bins$right) / 2, sort(unique(quakes$mag)))
})
