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
  skip_if_quick()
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
    expect_true(is.finite(means_of(fit, holes)), info = format(formula))
  }
  expect_refused(means_of(map_fit(y ~ both, rows), data.frame(both = 2)), "`both` has 1 columns")
})

test_that("new rows get the training values of terms that look at all levels or at the range", {
  skip_if_not_installed("survival")
  rows$a <- rep(c(2, 4, 16, 16), 15)
  formulas <- list(
    y ~ polym(x, z, degree = 1), y ~ stats::polym(x, degree = 2), y ~ scale(x, TRUE, FALSE),
    y ~ survival::strata(a, g), y ~ cut(x, 3), y ~ relevel(factor(g), "b"),
    y ~ factor(a, labels = c("u", "v", "w")), y ~ as.numeric(factor(a))
  )
  for (formula in formulas) {
    fit <- rff_fit(formula, rows)
    for (some in list(1, c(6, 1, 2))) {
      expect_equal(fitted(fit, rows[some, ]), fitted(fit)[some], info = format(formula))
    }
  }
  fit <- slgp(
    y ~ survival::strata(a, g), rows, subset = a < 10, method = "MAP",
    hyperparams = list(lengthscale = 0.3, sigma2 = 4)
  )
  expect_equal(fitted(fit, rows[1:2, ]), fitted(fit)[1:2])
})

test_that("a term that depends on the other rows is not computed for new ones", {
  centre <- function(x) x - mean(x)
  high <- function(x) x > median(x)
  formulas <- list(
    y ~ rank(x), y ~ cumsum(x), y ~ ave(x, g), y ~ centre(x), y ~ high(x), y ~ c(0, diff(x)),
    centre(y) ~ x
  )
  for (formula in formulas) {
    fit <- rff_fit(formula, rows)
    for (some in list(1, 1:60)) {
      expect_refused(predict(fit, rows[some, ]), "depends on the other rows")
    }
  }
  far <- data.frame(x = c(2, 2 * max(rows$x)))
  expect_refused(fitted(rff_fit(y ~ cut(x, 3), rows), far), "depends on the other rows")
})

test_that("new rows do not get the warnings of training rows", {
  fit <- suppressWarnings(rff_fit(y ~ ifelse(z > 0.5, log(z - 0.5), 0), rows))
  expect_no_warning(fitted(fit, data.frame(z = 0.8)))
})

read_rows <- function(formula, data) {
  fastslgp:::gather_sample(formula, data, list(), list(na.action = "na.omit"), globalenv())
}

expect_reads_wide <- function(count) {
  x <- withr::with_seed(1, matrix(runif(8 * count), 8))
  wide <- data.frame(y = 1:8 / 3, x)
  packed <- data.frame(y = wide$y, x = I(x))
  long <- reformulate(names(wide)[-1], "y")
  cases <- list(list(y ~ ., wide), list(long, wide), list(y ~ .^2, wide), list(y ~ x, packed))
  for (case in cases) {
    sample <- read_rows(case[[1]], case[[2]])
    testthat::expect_identical(sample$observations$x, x)
    covariates <- lapply(sample$covariates, c, list(range = 0:1))
    found <- fastslgp:::read_covariates(sample, covariates, case[[2]][3:2, ])
    testthat::expect_identical(found, x[3:2, ])
  }
  summed <- read_rows(eval(bquote(y ~ I(.(long[[3]])))), wide)
  testthat::expect_equal(drop(summed$observations$x), rowSums(x))
  invisible(wide)
}

test_that("a table of more columns than rows is read, however it is spelt", {
  expect_reads_wide(150)
})

test_that("2,000 covariates are read, and a wide fit is updated and saved", {
  skip_if_quick()
  wide <- expect_reads_wide(2000)[1:301]
  long <- reformulate(names(wide)[-1], "y")
  fit <- do.call(rff_fit, list(long, wide))
  expect_equal(formula(fit), long, ignore_attr = TRUE)
  expect_equal(fitted(unserialize(serialize(fit, NULL)), wide), fitted(fit))
  expect_identical(update(fit, . ~ . - X7)$covariateName, names(wide)[-c(1, 8)])
  expect_identical(update(fit, . ~ ., evaluate = FALSE)$formula[[3]], long[[3]])
  expect_equal(slgp_grid(fit, X2 = 0.5)$X300, median(wide$X300))
})

test_that("more than 2,000 covariates are refused", {
  x <- matrix(1:3, 3, 2001)
  wide <- data.frame(y = 1:3, x)
  for (formula in list(y ~ ., reformulate(names(wide)[-1], "y"), y ~ x)) {
    expect_refused(slgp(formula, wide), "covariates is 2,001, above the limit of 2,000")
  }
  withr::local_options(fastslgp.limits = c(covariates = 2))
  expect_length(read_rows(y ~ . - X1 + offset(X1), wide[1:4])$covariates, 3)
})

test_that("a column may have a name that the package or the formula uses for something else", {
  rows$z[3] <- NA
  holed <- rff_fit(y ~ x + z, rows, na.action = na.omit)
  for (name in c("(weights)", "(row)", "(trials)", "object")) {
    odd <- stats::setNames(rows[1:3], c("y", name, "z"))
    fit <- rff_fit(y ~ ., odd, na.action = na.omit)
    expect_identical(fit$covariateName, c(name, "z"))
    expect_equal(fitted(fit, odd[1:2, ]), fitted(holed)[1:2])
  }
  expect_equal(slgp_grid(fit, object = 2:3)$object, 2:3)
  half <- function(x) x / 2
  rows$half <- rows$x
  fit <- rff_fit(y ~ half(half), rows)
  expect_equal(fitted(fit, rows[1:2, ]), fitted(fit)[1:2])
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
