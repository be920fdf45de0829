rows <- toy_rows()
plain <- map_fit(y ~ x + z, rows)

test_that("dots, removals, interactions and strings spell the same model", {
  labelled <- cbind(rows[1:3], id = paste("row", 1:60))
  expect_same_fit(map_fit(y ~ ., rows[1:3]), plain)
  expect_same_fit(map_fit(y ~ . - id, labelled), plain)
  for (formula in list(y ~ x * z, y ~ x:z, y ~ (x + z)^2 - 1, "y ~ x + z")) {
    expect_same_fit(map_fit(formula, rows), plain)
  }
  expect_named(model.frame(map_fit(y ~ . - id, labelled)), c("y", "x", "z"))
  expect_refused(map_fit(y ~ . - idd, labelled), "no column `idd`.*`id`")
})

test_that("y ~ 1 is a plain density", {
  fit <- map_fit(y ~ 1, rows)
  y <- seq(0, 15, by = 0.01)
  expect_near(twin_integral(y, predict(fit, data.frame(y))$pdf_1), 1, 0.005)
  expect_equal(means_of(fit, data.frame(row.names = 1)), mean(rows$y), tolerance = 0.01)
})

test_that("a transformed response is modelled and labelled on its own scale", {
  fit <- map_fit(log(y) ~ sqrt(x), rows, responseRange = c(-Inf, Inf))
  moved <- data.frame(u = log(rows$y), v = sqrt(rows$x))
  twin <- map_fit(u ~ v, moved, responseRange = c(-Inf, Inf))
  expect_same_fit(fit, twin)
  expect_equal(predict(fit, rows)$pdf_1, predict(twin, moved)$pdf_1)
  names(moved) <- c("log(y)", "sqrt(x)")
  expect_equal(predict(fit, moved)$pdf_1, predict(twin)$pdf_1)
  expect_named(simulate(fit, newdata = rows[1:2]), c("log(y)", "x"))
})

test_that("a term keeps what it took from the training rows", {
  skip_if_not_installed("splines")
  rows$both <- cbind(rows$x, rows$z)
  formulas <- list(
    y ~ poly(x, 2), y ~ scale(x), scale(y) ~ base::scale(x), y ~ poly(x, z, degree = 1),
    y ~ splines::ns(x, 2), y ~ I(x - mean(x)), I(y / max(y)) ~ I(scale(x)^2), y ~ I(scale(x)),
    y ~ cut(x, quantile(x), include.lowest = TRUE), y ~ both, y ~ both[, 2], y ~ I(x > median(x)),
    y ~ sapply(x, function(value) value^2)
  )
  for (formula in formulas) {
    fit <- map_fit(formula, rows)
    for (some in list(7, c(9, 2, 30))) {
      found <- predict(fit, rows[some, ])$pdf_1
      expect_equal(found, predict(fit)$pdf_1[some], info = format(formula))
    }
    holes <- data.frame(x = NA, z = NA, both = NA)
    expect_identical(means_of(fit, holes), NA_real_, info = format(formula))
  }
  expect_refused(means_of(map_fit(y ~ both, rows), data.frame(both = 2)), "`both` has 1 columns")
})

test_that("a term that depends on the other rows is not computed for new ones", {
  for (formula in list(y ~ rank(x), y ~ cumsum(x), y ~ ave(x, g))) {
    expect_refused(predict(map_fit(formula, rows), rows[1:3, ]), "depends on the other rows")
  }
})

test_that("a column without a name troubles only the dot", {
  names(rows)[4] <- ""
  expect_same_fit(map_fit(y ~ x + z, rows, subset = x > 0), plain)
  expect_refused(map_fit(y ~ ., rows), "column without a name")
})

test_that("a term sees new rows in the training units and level order", {
  rows$wait <- as.difftime(rows$x, units = "hours")
  rows$g <- factor(rows$g)
  fit <- map_fit(y ~ as.numeric(wait) + as.integer(g), rows)
  units(rows$wait) <- "mins"
  rows$g <- factor(rows$g, c("c", "a", "b"))
  expect_equal(means_of(fit, rows[1:9, ]), means_of(fit)[1:9])
})

test_that("names may be non-syntactic and non-ASCII", {
  skip_if_not(l10n_info()$`UTF-8`)
  odd <- stats::setNames(rows[1:3], c("my y", "gr\u00f6\u00dfe", "2 + z"))
  fit <- map_fit(`my y` ~ ., odd)
  expect_same_fit(fit, plain)
  expect_named(predict(fit, odd), c(names(odd), "pdf_1"))
  expect_named(simulate(fit), names(odd))
  expect_output(print(fit), "2 + z in [", fixed = TRUE)
  expect_identical(update(fit, . ~ . - `2 + z`)$covariateName, names(odd)[2])
})

test_that("variables and constants come from the formula's environment", {
  outcome <- rows$y
  place <- rows$x
  power <- 1
  expect_same_fit(map_fit(outcome ~ I(place^power) + z, rows["z"]), plain)
  fit <- map_fit(outcome ~ I(place^power))
  power <- 2
  expect_equal(means_of(fit, data.frame(place = place)), means_of(map_fit(y ~ x, rows)))
  expect_refused(means_of(fit, rows), "no column `place`")
  expect_same_fit(map_fit(rows$y ~ rows$x + rows$z), plain)
})

test_that("columns that are picked with `$` can be fitted, and new rows are told the cure", {
  parts <- as.list(rows)
  for (formula in list(rows$y ~ rows$x, parts$y ~ parts$x, rows[["y"]] ~ log(rows[, 2]))) {
    fit <- map_fit(formula)
    expect_identical(nobs(fit), 60L)
    expect_refused(means_of(fit, data.frame(x = 2)), "Refit .*y ~ x, data = (rows|parts)\\)")
  }
  expect_refused(means_of(map_fit(y ~ rows$x, rows), rows), "`rows\\$x` takes its values")
  fit <- map_fit(rows$y ~ rows$x)
  expect_warning(update(fit, newdata = rows[60:1, ]), "takes its values from `rows`")
  expect_same_fit(expect_no_warning(update(fit, newdata = rows)), fit, 1e-4)
  expect_refused(map_fit(absent$y ~ absent$x), "`absent` was not found")
})

test_that("`|` in the response is refused, unless it joins conditions", {
  for (formula in list(y | x ~ 1, (y | g) ~ x, y | weights(z) ~ x, y | x | z ~ 1)) {
    expect_refused(map_fit(formula, rows), "put them on the right, as in `y ~ ")
  }
  expect_warning(map_fit(round(3 * z) | x > 2 ~ 1, rows), "means \"or\"")
  expect_same_fit(map_fit(y > 7 | z > 0.8 ~ x, rows), map_fit(I(y > 7 | z > 0.8) ~ x, rows))
})

test_that("formulas that mean something else are refused", {
  short <- 1:3
  expect_refused(map_fit(y ~ x + (1 | g), rows), "grouping factor")
  expect_refused(map_fit(~x, rows), "with a response")
  expect_refused(map_fit(y ~ y + x, rows), "also be a covariate")
  expect_refused(map_fit(poly(y, 2) ~ x, rows), "single column")
  expect_refused(map_fit(y ~ short, rows), "`short` must be a column of 60")
  expect_refused(map_fit(y ~ log(g), rows), "`log\\(g\\)` could not")
  expect_refused(map_fit(y ~ log(time), rows), "no column `time`")
  expect_refused(map_fit(y ~ xx, rows), "no column `xx`. Did you mean `x`")
})
