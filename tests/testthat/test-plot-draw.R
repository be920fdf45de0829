set.seed(1)
mixed <- data.frame(
  x = runif(80, 1, 2), z = rnorm(80), day = as.Date("2020-01-01") + sample(400, 80), one = 1,
  when = as.POSIXct("2020-01-01", tz = "UTC") + runif(80, 0, 1e5), w = rpois(80, 2),
  span = as.difftime(runif(80), units = "hours"), y = rexp(80), count = rpois(80, 3),
  g = sample(c("b", "a", "c"), 80, TRUE), flag = runif(80) > 0.5,
  grade = ordered(sample(c("low", "high", "mid"), 80, TRUE), c("low", "mid", "high"))
)
along_plots <- c("field", "quantiles", "moments")

test_that("every kind of variable and method is drawn without a warning", {
  skip_if_quick()
  expect_draws <- function(fit, plots) {
    for (what in plots) {
      grid <- if (what %in% c(along_plots, "map")) 5
      expect_silent(data <- plotted(fit, what, n_grid = grid))
      expect_false(anyNA(data[["density"]] %||% data[["estimate"]] %||% data[["pit"]] %||% NA))
    }
    expect_silent(both <- plotted(fit, draw = c("mean", 1), panels = FALSE))
    expect_silent(first <- plotted(fit, draw = 1, show_data = FALSE))
    expect_setequal(both$curve, c("mean", "1"))
    expect_setequal(first$curve, "1")
  }
  all <- c("slices", along_plots, "map", "pit")
  expect_draws(small_fit(y ~ 1, mixed), c("slices", "pit"))
  expect_draws(small_fit(log(y) ~ log(x), mixed, method = "Prior"), setdiff(all, "map"))
  expect_draws(small_fit(count ~ day + g, mixed, discrete = TRUE), all)
  expect_draws(small_fit(day ~ when + span + z, mixed), all)
  expect_draws(map_fit(span ~ poly(x, 2), mixed, interpolateBasisFun = "WNN"), all)
  expect_draws(small_fit(grade ~ g + flag, mixed), all)
  expect_draws(map_fit(flag ~ x + grade, mixed), all)
  expect_draws(small_fit(g ~ x + z, mixed), c("slices", "field", "map"))
  expect_warning(constant <- map_fit(y ~ one + x, mixed), "constant")
  expect_draws(constant, setdiff(all, "map"))
  skip_if_not_installed("survival")
  censored <- map_fit(survival::Surv(y, flag) ~ x + z, mixed, weights = w)
  expect_draws(censored, all)
})

test_that("a trace shows each chain's own draws", {
  fit <- suppressWarnings(
    update(map_fit(y ~ x, mixed), "MCMC", opts = list(chains = 2, iter = 60))
  )
  data <- plotted(fit, "trace")
  worst <- which.max(fit$diagnostics$mcmc$coefficients$rhat)
  shown <- data[data$parameter == paste("coefficient", worst) & data$chain == 2, ]
  expect_equal(shown$value, coef(fit)[31:60, worst])
  expect_equal(shown$iteration, 1:30)
})

test_that("par() is restored, also after an error, and a single panel joins the user's layout", {
  skip_if_quick()
  fit <- small_fit(y ~ x + z, mixed)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  graphics::par(mfrow = c(2, 2), mar = c(3, 3, 1, 1), oma = c(1, 0, 0, 0), cex = 0.7, col = 3)
  plot(1)
  settings <- function() graphics::par(c("mfrow", "mar", "oma", "mgp", "cex", "las", "col", "lwd"))
  before <- settings()
  for (what in c("slices", along_plots, "map", "pit")) {
    expect_invisible(plot(fit, what, main = "A", sub = "b", col = 2:3, lwd = 3, fg = 4))
    expect_equal(settings(), before)
  }
  expect_error(plot(fit, mar = rep(60, 4)), "too small", class = "slgp_error")
  expect_equal(settings(), before)
  plot(1)
  plot(fit, panels = FALSE, xlim = c(1, 2), ylim = c(0, 5), xaxs = "i", yaxs = "i")
  expect_equal(graphics::par("mfg"), c(1, 2, 2, 2))
  expect_equal(graphics::par("usr"), c(1, 2, 0, 5))
})

test_that("bad arguments are refused by name", {
  fit <- map_fit(y ~ x + z, mixed)
  refused <- function(pattern, ...) expect_error(plotted(...), pattern, class = "slgp_error")
  refused("\"quantiles\"", fit, "quantils")
  refused("`xlab`", fit, xlabs = "a")
  refused("`draw`", fit, draw = 2)
  refused("`draw`", fit, draw = "median")
  refused("`probs` does not apply", fit, probs = 0.5)
  refused("`along`", fit, "field", along = "y")
  refused("`along`", fit, "map", along = "x")
  refused("only one of", fit, "map", probs = 0.5, threshold = 1)
  refused("`threshold`", fit, "map", threshold = "a")
  refused("`xlim`", fit, xlim = 1)
  refused("graphical parameter", fit, "cdf", lty = "x")
  refused("`lwd`", fit, lwd = "a")
  refused("`col`", fit, col = "no such colour")
  refused("80 distinct", fit, newdata = mixed)
  strict <- map_fit(y ~ x + z, mixed, na.action = na.omit)
  refused("missing values in `z`", strict, newdata = data.frame(x = 1.5, z = NA))
  refused("MCMC", fit, "trace")
  refused("two covariates", map_fit(y ~ x, mixed), "map")
  refused("a covariate", map_fit(y ~ 1, mixed), "field")
  refused("no order", map_fit(g ~ x, mixed), "quantiles")
  refused("no coefficients", small_fit(y ~ x, mixed, method = "none"))
})

test_that("every band states its level, and can be switched off", {
  skip_if_quick()
  fit <- small_fit(y ~ x + g, mixed)
  for (what in setdiff(plot_kinds, c("field", "map", "trace"))) {
    expect_match(drawn_text(plot(fit, what, level = 0.8)), "^Bands: .*80%", all = FALSE)
    expect_no_match(drawn_text(plot(fit, what, level = NULL)), "Bands")
  }
  for (what in c("slices", "cdf", "quantiles")) {
    expect_true("Ribbon" %in% names(drawn_layers(fit, what, level = 0.8)))
    expect_false("Ribbon" %in% names(drawn_layers(fit, what, level = NULL)))
  }
})

test_that("the curves of a few groups share a panel, unless told otherwise", {
  fit <- small_fit(y ~ x + g, mixed)
  groups <- data.frame(g = c("a", "b", "c"))
  for (what in c("quantiles", "survival")) {
    shared <- drawn_text(plot(fit, what, groups))
    expect_identical(shared[shared %in% groups$g], groups$g)
    expect_length(grep("^g = ", drawn_text(plot(fit, what, groups, panels = TRUE))), 3)
  }
})

test_that("thirteen covariates with long names fit a small page, in both systems", {
  skip_if_quick()
  rows <- with_seed(1, as.data.frame(matrix(runif(14 * 60), 60)))
  names(rows) <- c("y", paste0("a_covariate_with_a_very_long_name_", 1:13))
  fit <- small_fit(y ~ ., rows)
  withr::local_pdf(NULL, width = 4, height = 3)
  for (what in setdiff(plot_kinds, "trace")) {
    grid <- if (what %in% c(along_plots, "map", "effects")) 3
    expect_gt(nrow(expect_silent(plot(fit, what, n_grid = grid))), 0)
  }
  expect_silent(data <- plot(fit, newdata = rows[1:36, ], n_response = 5))
  expect_identical(nlevels(data$slice), 36L)
  skip_if_not_installed("ggplot2")
  expect_silent(text <- drawn_text(print(ggplot2::autoplot(fit, "effects", n_grid = 3))))
  expect_match(text, "^a_", all = FALSE)
})
