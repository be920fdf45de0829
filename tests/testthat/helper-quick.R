# A small seeded fit that skips the evidence.
quick_fit <- function(formula, data, method = "MAP", ..., seed = 1) {
  slgp(
    formula, data, method = method, sigmaEstimationMethod = "heuristic", seed = seed,
    opts_BasisFun = list(nFreq = 15), opts = list(ndraws = 40), ...
  )
}

# plot() on a device that keeps nothing.
plot_nowhere <- function(...) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(...)
}

# The data frame of a plot, without a device.
plotted <- function(fit, ...) {
  plot_data(open_fit(fit), ...)
}

prepared_slices <- function(fit) {
  data <- plotted(fit, "slices")
  prepare_slices(data, attr(data, "marks"), NULL)
}

scene_of <- function(fit, what, ..., panels = NULL) {
  plot_scene(plotted(fit, what, ...), what, panels = panels)
}

scene_geoms <- function(scene) vapply(scene$layers, function(layer) layer$geom, "")

# For "Discrete FF" at length-scales that were picked for other bases.
ignore_repeats <- function(code) {
  suppressWarnings(code, classes = "slgp_repeating_basis")
}

# For the few tests that take over five seconds. `make test SLOW=true` runs them, as CI does.
skip_if_quick <- function() {
  testthat::skip_if_not(identical(Sys.getenv("FASTSLGP_SLOW_TESTS"), "true"), "slow")
}
