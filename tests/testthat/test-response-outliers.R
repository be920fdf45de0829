test_that("a code hardly moves the fit, and its row is named", {
  rows <- draw_rows(300, responses$wave)
  clean <- response_fit("", rows)
  causes <- c("-9999" = "a code for", "999" = "a code for")
  for (far in names(causes)) {
    expect_warning(
      fit <- response_fit("", within(rows, y[137] <- as.numeric(far))),
      paste0("`y` is ", far, " in row 137.*", causes[[far]]), class = outlier_class
    )
    expect_identical(model.frame(fit)$y[137], as.numeric(far))
    expect_lt(max(slgp_distance(fit, clean, data.frame(x = 1:9 / 10))$tv), 0.05)
    expect_near(fitted(fit), fitted(clean), 0.2)
    expect_true(is.finite(slgp_score(fit)$log_score[137]))
  }
})

test_that("a code spares a bound and a point mass, all but its own density", {
  rows <- within(draw_rows(400, responses$rain), y[c(5, 9)] <- -999)
  expect_warning(fit <- response_fit("", rows), "rows 5, 9")
  expect_identical(fit$atoms, 0)
  expect_lt(at_site(fit, "cdf", -1e-9), 1e-3)
  expect_gt(at_site(fit, "density", -999), 0)
})

test_that("a code is named in any call, however often it occurs", {
  rows <- draw_rows(200, responses$wave)
  expect_warning(rff_fit(y ~ x, within(rows, y[3] <- 9999)), "row 3")
  expect_warning(fit <- response_fit("", within(rows, y[1:30] <- -99)), "rows 1, 2, 3 and 27 more")
  expect_identical(fit$atoms, -99)
  expect_silent(fit <- response_fit("", within(rows, y[1:30] <- -99), atoms = -99))
  expect_near(at_site(fit, "density", -99), 30 / 200, 0.07)
  counts <- within(draw_rows(200, responses$counts), y[8] <- 99999)
  expect_warning(fit <- response_fit("counts", counts), "row 8")
  expect_lt(fit$responseRange[2], 100)
})

test_that("the extremes of a heavy tail are seldom called outliers", {
  is_flagged <- function(y) {
    warnings <- capture_warnings(map_fit(y ~ 1, data.frame(y), trend = FALSE))
    any(grepl("`y` is .* in rows? ", warnings))
  }
  expect_true(is_flagged(c(qnorm(ppoints(299)), 999)))
  skip_if_quick()
  for (draw in list(function(n) rt(n, 2), rcauchy, function(n) rlnorm(n, 0, 2))) {
    expect_lt(mean(with_seed(1, replicate(200, is_flagged(draw(300))))), 0.04)
  }
})

test_that("outliers are found among few distinct values, in groups, and just below a bound", {
  counts <- draw_rows(500, function(x) rpois(length(x), 0.3 + x))
  clean <- at_site(response_fit("counts", counts), "moments")
  for (far in c(-9999, 99, 99999999)) {
    expect_warning(fit <- response_fit("counts", within(counts, y[11] <- far)), "row 11")
    expect_near(at_site(fit, "moments"), clean, 0.05)
  }
  slipped <- within(draw_rows(500, responses$wave), y[1:4] <- 100 * y[1:4])
  expect_warning(fit <- response_fit("", slipped), "rows 1, 2, 3 and 1 more.*decimal")
  expect_near(at_site(fit, "quantiles", probs = 0.5, x = 0.5), 20, 0.4)
  expect_near(1 - at_site(fit, "cdf", 500, x = 0.5), 4 / 500, 0.002)
  for (kind in c("lognormal", "proportion")) {
    rows <- within(draw_rows(300, responses[[kind]]), y[4] <- -1)
    expect_warning(fit <- response_fit("", rows), "row 4")
    expect_lt(at_site(fit, "cdf", 0), 1 / 300)
  }
  expect_identical(fit$support, c(-Inf, 1))
})

test_that("a far row lies off the plot of quantiles", {
  rows <- within(draw_rows(200, responses$wave), y[3] <- 2140)
  fit <- suppressWarnings(response_fit("", rows))
  points <- drawn_layers(fit, "quantiles")$Point
  expect_equal(range(points$y), range(rows$y[-3]))
})

test_that("a far mode of many rows is fitted, though it is named", {
  rows <- within(draw_rows(1000, responses$wave), y[1:30] <- 10 * y[1:30])
  expect_warning(fit <- response_fit("", rows), "and 27 more")
  expect_near(at_site(fit, "cdf", 100), 0.97, 0.015)
})
