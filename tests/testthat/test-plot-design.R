rows <- transform(valley_runs(ppoints(90)), z = (1:90 * 0.618) %% 1, g = c("a", "b", "c"))
fit <- slgp(y ~ x + z + g, rows, seed = 1, opts = list(ndraws = 64))
line <- slgp_grid(fit, x = NULL)
lattice <- slgp_grid(fit, x = 1:9 / 10, z = 1:4 / 5, g = NULL)

# A design may work on a coarser grid of the response than predict() does.
coarse <- 0.02

test_that("a design's plot shows the functional, the runs and the criterion", {
  design <- slgp_design(fit, line, n = 4, probs = 0.9)
  expect_true("90% quantile of y" %in% drawn_text(plot(design)))
  layers <- drawn_layers(design)
  expected <- predict(fit, line, "quantiles", probs = 0.9, summary = TRUE)
  expect_near(layers$Path$y, expected$estimate, coarse)
  expect_near(c(layers$Ribbon$ymin, layers$Ribbon$ymax), c(expected$lower, expected$upper), coarse)
  expect_equal(layers$Point[c("x", "y")], rows[1:2], ignore_attr = TRUE)
  expect_identical(layers$Point.1$x, design$x)
  expect_equal(layers$Point.1$y[1], design$criterion[1])
  expect_equal(max(layers$Segment$yend), design$criterion[1])
  expect_identical(layers$Point.2$x, attr(design, "best")$x)
})

test_that("over more covariates, a place shows its best candidate", {
  design <- slgp_design(fit, lattice, "maximize", type = "moments")
  best <- tapply(means_of(fit, lattice), lattice$x, max)
  expect_near(drawn_layers(design, along = "x")$Path$y, best, coarse)
})

test_that("a posterior's plot sums over what it leaves out, and marks the smallest set", {
  found <- slgp_invert(fit, 1, line, level = 0.8)
  layers <- drawn_layers(found)
  expect_identical(layers$Ribbon$ymax, found$upper)
  inside <- found$x %in% layers$Point$x
  expect_gte(sum(found$probability[inside]), 0.8)
  expect_lt(sum(found$probability[inside]) - min(found$probability[inside]), 0.8)
  expect_gt(min(found$probability[inside]), max(found$probability[!inside]))

  found <- slgp_invert(fit, 1, lattice)
  layers <- drawn_layers(found, along = "x")
  expect_equal(layers$Path$y, as.vector(tapply(found$probability, lattice$x, sum)))
  expect_null(layers$Ribbon)
  binned <- drawn_layers(slgp_invert(fit, 1, rows[-2]), along = "x")$Path
  expect_equal(c(nrow(binned), sum(binned$y)), c(25, 1))
})

test_that("both plots draw along any covariates, in base graphics and ggplot2", {
  skip_if_quick()
  skip_if_not_installed("ggplot2")
  for (candidates in list(lattice, rows[-2])) {
    results <- list(slgp_design(fit, candidates, "learn", 2), slgp_invert(fit, 1, candidates))
    for (result in results) {
      for (along in list(NULL, "g", c("g", "x"))) {
        expect_identical(plotted(result, along = along, main = "Title"), result)
      }
      expect_gt(nrow(expect_silent(drawn_layers(result))[[1]]), 8)
      expect_near(range(expect_silent(drawn_layers(result, along = "x"))$Path$x), 0:1, 0.11)
    }
  }
  for (result in results) {
    expect_refused(plotted(result, along = "xx"), "Did you mean `x`")
    expect_refused(plotted(result, along = c("x", "z", "g")), "one or two")
    expect_refused(plotted(result[1:2]), "lost what its plot needs")
  }
})
