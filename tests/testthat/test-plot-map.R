soil <- with_seed(1, data.frame(x = runif(90, 0, 20), y = runif(90, 0, 10), dist = runif(90)))
soil$zinc <- with_seed(2, noisy(5 * soil$dist))
soil[1:2, c("x", "y", "dist")] <- rbind(0, c(20, 10, 1))
fit <- small_fit(zinc ~ x + y + dist, soil)
raster <- subset(expand.grid(x = 1:19, y = 1:9), x > y & x != 15)
raster$dist <- raster$x / 20

test_that("a raster keeps its own covariates and shape", {
  data <- plotted(fit, "map", raster, threshold = 2)
  expected <- predict(fit, cbind(raster, zinc = 2), "survival", summary = TRUE)
  expect_equal(data[c("x", "y", "estimate", "sd")], expected[-c(3, 4, 7, 8)], ignore_attr = TRUE)
  holed <- within(raster, dist[3] <- NA)
  expect_false(anyNA(plotted(fit, "map", holed)$estimate))
  fit <- update(fit, na.action = na.omit)
  expect_identical(which(is.na(plotted(fit, "map", holed)$estimate)), 3L)
  expect_refused(plotted(fit, "map", rbind(raster, transform(raster, dist = 0))), "repeats a place")
  expect_refused(plotted(fit, "map", transform(raster, dist = NA)), "no complete row: see `dist`")
  expect_refused(plotted(fit, "map", raster, n_grid = 5), "`n_grid` does not apply")
})

test_that("coordinates need not be covariates, nor lie on a lattice", {
  plain <- map_fit(zinc ~ dist, soil)
  expect_equal(plotted(plain, "map", raster)$estimate, unname(fitted(plain, raster)))
  named <- stats::setNames(raster, c("a", "b", "dist"))
  expect_equal(plotted(plain, "map", named, along = c("b", "a"))$x, raster$y)
  expect_equal(expect_silent(plotted(plain, "map", soil))$estimate, unname(fitted(plain)))
})

test_that("a few rows still set the ranges, and degrees of longitude shrink with the latitude", {
  plane <- map_fit(depth ~ long + lat, quakes[1:200, ])
  corners <- data.frame(long = c(170, 180), lat = c(-35, -25))
  expect_equal(unique(far_out(plotted(plane, "map", corners, n_grid = 3))$x), c(170, 175, 180))
  skip_if_not_installed("ggplot2")
  aspect <- function(...) far_out(ggplot2::autoplot(...))$coordinates$ratio
  expect_equal(aspect(plane, "map", corners, n_grid = 3), 2 / sqrt(3))
  expect_equal(aspect(fit, "map", raster), 1)
})

test_that("sf points and sp pixels give the map of their data frame", {
  skip_if_not_installed("sf")
  skip_if_not_installed("sp")
  columns <- function(rows) as.list(plotted(fit, "map", rows))[c("x", "y", "estimate")]
  points <- sf::st_as_sf(raster, coords = c("x", "y"))
  expect_equal(columns(points), columns(raster))
  expect_equal(columns(sp::SpatialPointsDataFrame(raster[1:2], raster[3])), columns(raster))
  expect_refused(plotted(fit, "map", sf::st_buffer(points, 1)), "must hold points")
})
