rows <- transform(valley_runs(ppoints(90)), z = (1:90 * 0.618) %% 1, g = c("a", "b", "c"))
fit <- slgp(y ~ x + z + g, rows, seed = 1, opts = list(ndraws = 64))
rough <- (axis_size(fit$axes$response) + 1) / 2
line <- slgp_grid(fit, x = NULL)
lattice <- slgp_grid(fit, x = 1:9 / 10, z = 1:4 / 5, g = NULL)

layer_rows <- function(scene, geom, which = 1) {
  scene$layers[scene_geoms(scene) == geom][[which]]$rows
}

test_that("a design's plot shows the functional, the runs and the criterion", {
  design <- slgp_design(fit, line, n = 4, probs = 0.9)
  scene <- design_scene(design, NULL)
  expected <- predict(fit, line, "quantiles", probs = 0.9, summary = TRUE, nIntegral = rough)
  expect_identical(scene$panels[[1]]$title, "90% quantile of y")
  expect_equal(layer_rows(scene, "line")$y, expected$estimate)
  expect_equal(layer_rows(scene, "band")[c("y", "y2")], expected[5 + 2:3], ignore_attr = TRUE)
  expect_equal(layer_rows(scene, "point")[c("x", "y")], rows[1:2], ignore_attr = TRUE)
  expect_identical(layer_rows(scene, "point", 2)$x, design$x)
  expect_equal(layer_rows(scene, "point", 2)$y[1], design$criterion[1])
  expect_equal(max(layer_rows(scene, "segment")$y2), design$criterion[1])
  expect_identical(layer_rows(scene, "point", 3)$x, attr(design, "best")$x)
})

test_that("over more covariates, a place shows its best candidate", {
  means <- predict(fit, lattice, "moments", summary = TRUE, nIntegral = rough)
  design <- slgp_design(fit, lattice, "maximize", type = "moments")
  best <- function(...) c(tapply(means$estimate, lattice[c(...)], max))
  expect_equal(layer_rows(design_scene(design, NULL), "cells")$value, best("x", "z"))
  expect_equal(layer_rows(design_scene(design, "x"), "line")$y, best("x"), ignore_attr = TRUE)
})

test_that("a posterior's plot sums over what it leaves out, and marks the smallest set", {
  found <- slgp_invert(fit, 1, line, level = 0.8)
  scene <- posterior_scene(found, NULL)
  expect_identical(layer_rows(scene, "band")$y2, found$upper)
  inside <- found$x %in% layer_rows(scene, "point")$x
  expect_gte(sum(found$probability[inside]), 0.8)
  expect_lt(sum(found$probability[inside]) - min(found$probability[inside]), 0.8)
  expect_gt(min(found$probability[inside]), max(found$probability[!inside]))
  found <- slgp_invert(fit, 1, lattice)
  sums <- function(...) unname(c(tapply(found$probability, lattice[c(...)], sum)))
  expect_equal(layer_rows(posterior_scene(found, c("z", "x")), "cells")$value, sums("z", "x"))
  expect_equal(layer_rows(posterior_scene(found, "x"), "line")$y, sums("x"))
  expect_false("band" %in% scene_geoms(posterior_scene(found, "x")))
  binned <- layer_rows(posterior_scene(slgp_invert(fit, 1, rows[-2]), "x"), "line")
  expect_equal(c(nrow(binned), sum(binned$y)), c(25, 1))
})

test_that("both plots draw along any covariates, in base graphics and ggplot2", {
  skip_if_not_installed("ggplot2")
  for (candidates in list(lattice, rows[-2])) {
    results <- list(slgp_design(fit, candidates, "learn", 2), slgp_invert(fit, 1, candidates))
    for (result in results) {
      for (along in list(NULL, "g", c("g", "x"))) {
        expect_identical(plot_nowhere(result, along = along, main = "Title"), result)
      }
      expect_silent(ggplot2::ggplot_build(ggplot2::autoplot(result)))
      expect_silent(ggplot2::ggplot_build(ggplot2::autoplot(result, along = "x")))
    }
  }
  for (result in results) {
    expect_refused(plot_nowhere(result, along = "xx"), "Did you mean `x`")
    expect_refused(plot_nowhere(result, along = c("x", "z", "g")), "one or two")
    expect_refused(plot_nowhere(result[1:2]), "lost what its plot needs")
  }
})
