rows <- toy_rows()

test_that("dates, times and durations are numbers that come back in their type", {
  days <- data.frame(y = round(10 * rows$y), x = round(100 * rows$x))
  # In seconds they would be too far apart to be taken for whole numbers.
  plain <- map_fit(y ~ x, days, discrete = FALSE)
  fixed <- rff_fit(y ~ x, days)
  start <- as.POSIXct("2020-01-01", tz = "Asia/Tokyo")
  types <- list(
    as.integer, function(n) as.Date("2020-01-01") + n, function(n) start + 3600 * n,
    function(n) as.POSIXlt(start + 3600 * n), function(n) as.difftime(n, units = "mins"), I
  )
  for (as_type in types) {
    typed <- days
    typed$y <- as_type(days$y)
    typed$x <- as_type(days$x)
    given <- rff_fit(y ~ x, typed)
    expect_equal(given$coefficients, fixed$coefficients, tolerance = 1e-6)
    expect_equal(predict(given, typed, type = "cdf")$cdf_1, predict(fixed, type = "cdf")$cdf_1)
    fit <- map_fit(y ~ x, typed, discrete = FALSE)
    # A shift rounds the data, and the search for hyperparameters magnifies that.
    expect_near(predict(fit, typed, type = "cdf")$cdf_1, predict(plain, type = "cdf")$cdf_1, 1e-4)
    expect_output(print(fit), "x in \\[")
    if (is.numeric(typed$y)) next
    in_type <- function(n) if (inherits(typed$y, "POSIXlt")) as.POSIXct(as_type(n)) else as_type(n)
    expect_equal(simulate(fit, seed = 1)$y, in_type(simulate(plain, seed = 1)$y))
    expect_equal(fitted(fit), in_type(fitted(plain)))
  }
})

test_that("new rows are converted to the fit's units, or refused", {
  skip_if_not_installed("units")
  plain <- map_fit(y ~ x, rows)
  metres <- function(n, unit = "m") units::set_units(n, unit, mode = "standard")
  fit <- map_fit(y ~ x, data.frame(y = metres(rows$y), x = as.difftime(rows$x, units = "hours")))
  other <- data.frame(y = metres(100 * rows$y, "cm"), x = as.difftime(60 * rows$x, units = "mins"))
  expect_equal(predict(fit, other, type = "cdf")$cdf_1, predict(plain, type = "cdf")$cdf_1)
  expect_equal(fitted(fit), metres(fitted(plain)))
  expect_equal(fitted(update(fit, newdata = other)), fitted(fit), tolerance = 1e-6)
  expect_output(print(fit), "y in \\[")
  expect_refused(predict(fit, transform(other, y = metres(rows$y, "kg"))), "`y` has other units")
  expect_refused(predict(plain, transform(rows, x = Sys.Date())), "`x` must be numeric.*not Date")
  expect_refused(predict(plain, transform(rows, x = factor(x))), "`x` must be numeric")
  dated <- map_fit(y ~ x, transform(rows, x = as.Date("2020-01-01") + 1:60))
  expect_refused(predict(dated, rows), "`x` must be Date")
})

test_that("labelled and 64-bit columns are their numbers, without the codes for missing", {
  for (package in c("haven", "bit64", "data.table")) skip_if_not_installed(package)
  counts <- data.frame(y = round(10 * rows$y), x = round(100 * rows$x), n = rep(1:2, 30))
  plain <- map_fit(y ~ x, counts, weights = n)
  labelled <- rbind(counts, c(60, 999, 1))
  labelled$x <- haven::labelled_spss(labelled$x, c(refused = 999), na_values = 999)
  labelled$y <- haven::labelled(labelled$y, c(top = 99))
  labelled$n <- haven::labelled(labelled$n, c(one = 1))
  fit <- map_fit(y ~ x, labelled, weights = n, na.action = na.omit)
  expect_same_fit(fit, plain)
  expect_equal(means_of(fit, labelled), c(means_of(plain), NA))
  wide <- as.data.frame(lapply(counts, bit64::as.integer64))
  expect_same_fit(map_fit(y ~ x, wide, weights = n), plain)
  counts$y <- data.table::as.IDate(counts$y, origin = "1970-01-01")
  expect_s3_class(simulate(map_fit(y ~ x, counts))$y, "Date", exact = TRUE)
})

test_that("levels are matched by label, and their order has no effect", {
  fit <- map_fit(y ~ x + g, rows)
  shuffled <- transform(rows, g = factor(g, c("c", "unused", "a", "b")))
  expect_same_fit(map_fit(y ~ x + g, shuffled), fit)
  expect_identical(means_of(fit, shuffled), means_of(fit, rows))
  expect_refused(means_of(fit, data.frame(x = 2, g = "d")), "`g` has the level \"d\"")
  flags <- transform(rows, g = g == "b")
  expect_same_fit(map_fit(y ~ g, flags), map_fit(y ~ factor(as.integer(g)), flags))
})

test_that("a rare level is pooled, equally with all unordered levels", {
  groups <- function(labels) {
    spread <- qnorm(ppoints(100), sd = 0.5)
    data.frame(y = c(spread, spread + 1, -2, -2.2), g = rep(labels, c(100, 100, 2)))
  }
  means <- function(labels, reach = 0.3) {
    fit <- rff_fit(
      y ~ g, groups(labels),
      basisFunctionsUsed = "filling FF", opts_BasisFun = list(nFreq = 200),
      hyperparams = list(lengthscale = c(0.3, reach), sigma2 = 4)
    )
    means_of(fit, data.frame(g = labels))
  }
  pooled <- means(c("a", "b", "c"))
  expect_lt(max(abs(pooled[1:2] - c(0, 1))), 0.1)
  # From its own mean, through ever longer length-scales, to the mean of all rows.
  path <- c(-2.1, means(c("a", "b", "c"), 0.05)[3], pooled[3], mean(groups(1:3)$y))
  expect_gt(min(diff(path)), 0.2)
  # Renaming puts the rare level between the others, where a false order would give it 0.5.
  expect_lt(abs(means(c("a", "c", "b"))[3] - pooled[3]), 0.15)
})

test_that("ordered levels are equally spaced numbers", {
  grades <- transform(rows, g = ordered(g, c("c", "a", "b")))
  expect_same_fit(map_fit(y ~ g, grades), map_fit(y ~ as.integer(g), grades))
})

test_that("a response of labels is discrete, and comes back in its type", {
  labels <- c("mid", "low", "top")[findInterval(rows$y, c(5.8, 6.8)) + 1]
  responses <- list(
    labels, factor(labels, c("top", "mid", "low")), ordered(labels, c("mid", "low", "top")),
    labels == "top"
  )
  for (response in responses) {
    data <- data.frame(y = response, x = rows$x)
    fit <- map_fit(y ~ x, data)
    shares <- vapply(seq_along(unique(response)), function(i) {
      mean(predict(fit, data.frame(x = rows$x, y = unique(response)[i]))$pdf_1)
    }, 1)
    expect_equal(sum(shares), 1)
    expect_lt(max(abs(shares - tabulate(match(response, unique(response))) / 60)), 0.05)
    expect_identical(simulate(fit)$y[0], response[0])
    expect_identical(predict(fit, data[1, ], type = "hdr")$lower[0], response[0])
    expect_equal(slgp_score(fit)$log_score, log(predict(fit)$pdf_1))
    expect_gt(mean(slgp_score(fit)$log_score), sum(shares * log(shares)))
  }
  expect_equal(unname(fitted(fit)), predict(fit, transform(data, y = TRUE))$pdf_1)
  nominal <- map_fit(labels ~ x, rows)
  expect_same_fit(map_fit(responses[[2]] ~ x, rows), nominal)
  for (type in c("moments", "quantiles")) expect_refused(predict(nominal, type = type), "no order")
  expect_refused(map_fit(labels ~ x, rows, discrete = FALSE), "levels of `labels`")
})

test_that("text that is not categories is refused by name", {
  with_x <- function(x) map_fit(y ~ x, replace(rows, "x", list(x)))
  numbers <- round(1000 * rows$x)
  texts <- list(
    chartr(".", ",", numbers / 100), format(numbers, big.mark = " "), c("n/a", numbers[-1]),
    as.character(numbers), paste0(numbers, "%"), paste0("$", numbers), paste(numbers, "km"),
    format(as.Date("2020-01-01") + numbers), factor(c("n/a", numbers[-1]))
  )
  for (text in texts) expect_refused(with_x(text), "`x` .*numbers as text")
  expect_refused(map_fit(y ~ id, cbind(toy_rows(150), id = paste0("r", 1:150))), "`id` has 150")
  expect_match(printed(with_x(factor(1:30)), "Covariates"), "30 levels")
  for (column in list(as.list(numbers), numbers * 1i, as.raw(1:60))) {
    expect_refused(with_x(column), "`x` must")
  }
})

test_that("infinite values are refused by name and row", {
  expect_refused(map_fit(y ~ x, within(rows, x[3] <- Inf)), "`x` is infinite in row 3")
  expect_refused(map_fit(log(y) ~ x, within(rows, y[4] <- 0)), "`log\\(y\\)` is infinite in row 4")
  expect_refused(means_of(map_fit(y ~ x, rows), data.frame(x = -Inf)), "`x` is infinite")
})
