# Gaps and minor covariates in all that is built on slgp() and predict().

gappy_rows <- function(n, seed = 1) {
  with_seed(seed, {
    rows <- data.frame(a = runif(n), b = runif(n), g = factor(sample(c("u", "v", "w"), n, TRUE)))
    rows$y <- 3 * rows$a + (rows$g == "v") + rnorm(n, sd = 0.4)
    rows$z <- rows$y + rnorm(n)
    rows$a[seq_len(n) %% 5 < 3] <- NA
    rows$g[seq_len(n) %% 3 == 0] <- NA
    rows
  })
}

# The first covariate that acts is the fifth. With `dense`, all act a little.
wide_rows <- function(n, width, dense = FALSE) {
  with_seed(1, {
    x <- matrix(rnorm(n * width), n, dimnames = list(NULL, paste0("x", seq_len(width))))
    data.frame(y = 2 * x[, 5] + dense * rowSums(x) / sqrt(width) * 2 + rnorm(n, sd = 0.5), x)
  })
}

rows <- gappy_rows(120)
new_rows <- transform(gappy_rows(30, seed = 2), a = a / 2 + 0.25, b = 0.5)
fit <- map_fit(y ~ a + b + g, rows)
wide <- map_fit(y ~ ., wide_rows(80, 60))

test_that("print() counts the gaps, and stays short for a wide table", {
  expect_match(printed(fit, "Data"), "^120 rows.*; 112 missing values in a, g, kept$")
  expect_identical(printed(wide, "Formula"), "y ~ x1 + x2 + x3 + ... (60 terms)")
  expect_match(printed(wide, "Covariates"), "x5 in .*; 5. minor covariates show no effect$")
  expect_lt(sum(nchar(capture.output(print(wide)))), 1200)
  expect_lt(nrow(tidy.slgp(wide)), 12)
})

test_that("typical values and plots pass over the gaps", {
  expect_equal(slgp_grid(fit)$a, median(rows$a, na.rm = TRUE))
  effects <- plotted(fit, "effects", n_grid = 3)
  expect_false(anyNA(effects$estimate))
  expect_equal(sum(attr(effects, "observed")$variable == "a"), sum(!is.na(rows$a)))
  map <- plotted(fit, "map", n_grid = 3)
  expect_equal(attr(map, "sites")$g, slgp_grid(fit)$g, ignore_attr = TRUE)
  expect_false(anyNA(map[c("estimate", "nearness")]))
})

test_that("a slice may be at a gap", {
  at <- data.frame(a = c(0.5, NA), b = 0.5, g = "u")
  curves <- plotted(fit, "quantiles", at[-2], along = "b", probs = 0.9, n_grid = 2)
  expect_identical(levels(curves$slice), c("a = 0.5, g = u", "a = NA, g = u"))
  sites <- transform(at[c(1, 1, 2, 2), ], b = curves$covariate)
  expect_equal(curves$estimate, predict(fit, sites, "quantiles", 0.9, summary = TRUE)$estimate)
})

test_that("the gaps of a `by` column are a group", {
  groups <- expect_silent(predict(fit, new_rows, "moments", by = "g", summary = TRUE))
  expect_identical(as.character(groups$g), c("u", "v", "w", NA))
  expected <- tapply(means_of(fit, new_rows), addNA(new_rows$g), mean)
  expect_equal(groups$estimate, as.vector(expected))
})

test_that("importance uses rows with gaps, and withholds minor covariates at once", {
  found <- slgp_importance(fit, new_rows[is.na(new_rows$a), ])
  expect_identical(found$variable[1], "g")
  found <- slgp_importance(wide, wide_rows(20, 60))
  expect_identical(found$variable[1], "x5")
  expect_identical(found$importance[grep("^[(]5. minor covariates[)]$", found$variable)], 0)
})

test_that("a term that makes NaN warns, in the fit and in new rows", {
  skip_if_quick()
  expect_warning(map_fit(y ~ log(b - 0.1), rows), "NaNs produced")
  expect_warning(fitted(map_fit(y ~ log(b), rows), data.frame(b = -1)), "NaNs produced")
})

test_that("a plot goes along a minor covariate only if that is named", {
  skip_if_quick()
  along <- function(...) attr(plotted(wide, "quantiles", n_grid = 2, ...), "labels")$covariate
  expect_identical(along(along = "x60"), "x60")
  expect_identical(along(newdata = wide_rows(1, 60)), along())
  expect_lt(length(capture.output(print(slgp_tune(wide)))), 40)
})

test_that("minor covariates that act are said to, and slices follow them", {
  skip_if_quick()
  table <- wide_rows(300, 150, dense = TRUE)
  dense <- map_fit(y ~ ., table)
  expect_match(printed(dense, "Covariates"), "act only together, as a ridge regression$")
  slices <- plotted(dense, newdata = table[1:2, ], n_response = 11)
  at <- transform(table[as.integer(slices$slice), ], y = slices$response)
  expect_equal(slices$density, predict(dense, at, summary = TRUE)$estimate, tolerance = 1e-6)
  found <- far_out(slgp_importance(dense, wide_rows(100, 150, dense = TRUE)))
  expect_gt(found$importance[grep("minor", found$variable)], 0)
})

test_that("a warped covariate is plotted at any number of values", {
  skip_if_quick()
  skewed <- map_fit(y ~ b, with_seed(1, within(rows, b <- exp(3 * y + rnorm(120)) - 1)))
  expect_match(printed(skewed, "Covariates"), "scale")
  expect_equal(nrow(plotted(skewed, "quantiles", probs = 0.5, n_grid = 7)), 7)
})

test_that("every kind of column may have gaps in grids, plots and summaries", {
  skip_if_quick()
  holed <- function(values) replace(values, 1:40, NA)
  columns <- list(
    replace(holed(rows$z), 1:9, NaN), holed(as.Date("2020-01-01") + 1:120), holed(rows$b > 0.5),
    holed(ordered(1:120 %% 4)), holed(factor(1:120 %% 45)), holed(rep(5, 120)),
    holed(cbind(rows$z, rows$z^2)), rep(NA, 120)
  )
  for (column in columns) {
    rows$v <- column
    own <- suppressWarnings(map_fit(y ~ b + v, rows), classes = "slgp_warning")
    expect_identical(nobs(own), 120L)
    expect_true(is.finite(means_of(own, slgp_grid(own))))
    expect_false(anyNA(plotted(own)$density))
    expect_false(anyNA(plotted(own, "effects")$estimate))
    expect_identical(summary(own)$calibration$n, 120L)
  }
  rows$v <- holed(rep(5, 120))
  flagged <- plotted(map_fit(y ~ b + v, rows), newdata = data.frame(b = 0.5, v = c(5, NA)))
  expect_identical(levels(flagged$slice), c("b = 0.5, v = 5", "b = 0.5, v = NA"))
})

test_that("sampling weights count the same with a gap as without", {
  skip_if_quick()
  rows <- transform(rows, case = y > 3, share = ifelse(y > 3, 1, 20))
  size <- function(data) attr(logLik(map_fit(case ~ b, data, sampling_weights = share)), "nobs")
  expect_equal(size(within(rows, b[1] <- NA)), size(rows))
})

test_that("a joint fit answers at a gap, but not without a response that it is given", {
  skip_if_quick()
  joint <- map_fit(cbind(y, z) ~ a + g, within(rows, z[1] <- NA))
  expect_identical(nobs(joint), 119L)
  at <- within(new_rows[1:3, ], z[2] <- NA)
  margin <- predict(joint, at, "moments", response = "y", summary = TRUE)$estimate
  expect_near(fitted(joint, at)$y, margin, 0.01)
  given <- predict(joint, at, "moments", response = "y", given = "z", summary = TRUE)$estimate
  expect_identical(is.na(given), c(FALSE, TRUE, FALSE))
  expect_identical(is.na(slgp_score(joint, at)$log_score), c(FALSE, TRUE, FALSE))
  expect_false(anyNA(predict(joint, at, "correlation", summary = TRUE)$estimate))
  expect_false(anyNA(simulate(joint, newdata = at)[c("y", "z")]))
  expect_refused(map_fit(cbind(y, z) ~ a, transform(rows, z = 2 * y)), "is a function of")
})

test_that("gaps are a bin of their own, in memory and in a database", {
  skip_if_quick()
  connection <- local_sqlite()
  large <- large_rows(210000)
  absent <- seq_len(nrow(large)) %% 5 == 0
  large <- within(large, {
    y[absent] <- y[absent] + 2
    x[absent] <- NA
    z[7] <- NA
    y[1:3] <- NA
  })
  DBI::dbWriteTable(connection, "large", large)
  for (data in list(large, dplyr::tbl(connection, "large"))) {
    own <- map_fit(y ~ x + z, data)
    expect_match(printed(own, "Data"), "^209,997 rows, binned.*42,001 missing values.*3 rows drop")
    expected <- c(mean(large$y[absent]), sin(1.5), sin(1.5))
    expect_near(means_of(own, data.frame(x = c(NA, 0.5, 0.5), z = c(0, 0, NA))), expected, 0.03)
  }
})
