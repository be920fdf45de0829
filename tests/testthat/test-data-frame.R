rows <- toy_rows()
plain <- map_fit(y ~ x + z, rows)

test_that("every kind of table gives the same fit and predictions", {
  for (package in c("tibble", "data.table", "sf")) skip_if_not_installed(package)
  numbers <- rows[1:3]
  tables <- list(
    tibble::as_tibble(numbers), data.table::as.data.table(numbers), as.matrix(numbers),
    as.list(numbers), sf::st_as_sf(numbers, coords = c("x", "z"), remove = FALSE)
  )
  for (table in tables) {
    fit <- map_fit(y ~ ., table)
    expect_same_fit(fit, plain)
    expect_equal(predict(fit, table), predict(plain))
    expect_equal(simulate(fit, 2, 1, table), simulate(plain, 2, 1))
  }
  expect_refused(map_fit(y ~ x, unname(as.matrix(numbers))), "`data` must be a data frame")
  expect_refused(map_fit(y ~ x, list(y = 1:3, x = 1:2)), "same length")
  expect_refused(map_fit(y ~ x, cbind(rows, x = 1)), "several columns named `x`")
})

test_that("subset takes logicals, numbers and row names", {
  part <- map_fit(y ~ x, rows[rows$g != "a", ])
  expect_same_fit(map_fit(y ~ x, rows, subset = g != "a"), part)
  expect_same_fit(map_fit(y ~ x, rows, subset = ifelse(g == "a", NA, TRUE)), part)
  expect_same_fit(map_fit(y ~ x, rows, subset = -which(g == "a")), part)
  expect_same_fit(map_fit(y ~ x, rows, subset = as.character(which(g != "a"))), part)
  expect_refused(map_fit(y ~ x, rows, subset = x > 9), "`subset` leaves no rows")
  expect_refused(map_fit(y ~ x, rows, subset = c(TRUE, FALSE)), "`subset` must be")
  expect_refused(map_fit(y ~ x, rows, subset = 61), "`subset` must be")
})

test_that("a wrapper's own weights are not mistaken for the formula's", {
  weights <- rep(1, 60)
  wrapper <- function(formula, weights) map_fit(formula, rows, weights = weights)
  expect_same_fit(wrapper(y ~ x, rows$z), map_fit(y ~ x, rows, weights = z))
})

test_that("na.action works as in lm()", {
  holes <- rows
  holes$y[2] <- NA
  holes$x[5] <- NaN
  holes$g[9] <- NA
  fit <- map_fit(y ~ x, holes, na.action = na.omit)
  expect_same_fit(fit, map_fit(y ~ x, rows[-c(2, 5), ]))
  expect_identical(stats::na.action(fit), stats::na.action(lm(y ~ x, holes)))
  expect_output(print(fit), "58 rows.*2 rows dropped")
  excluded <- map_fit(y ~ x, holes, na.action = na.exclude)
  expect_identical(which(is.na(fitted(excluded))), c(`2` = 2L, `5` = 5L))
  expect_identical(residuals(excluded)[-c(2, 5)], residuals(fit))
  expect_identical(nobs(map_fit(y ~ x, rows, weights = replace(z, 1, NA))), 59L)
  expect_refused(map_fit(y ~ x, holes, na.action = na.fail), "`na.action` refused.*`y`, `x`")
  expect_refused(rff_fit(y ~ x, holes, na.action = na.pass), "left missing values")
  expect_refused(rff_fit(y ~ x, transform(rows, x = NA)), "no complete rows.*`x`")
  expect_refused(map_fit(y ~ x, rows[0, ]), "no rows")
  withr::local_options(na.action = "na.fail")
  expect_refused(map_fit(y ~ x, holes), "`na.action` refused")
})

test_that("under na.omit, NA in new rows gives NA in place; zero rows give zero rows", {
  holes <- rows[1:4, ]
  holes$x[2] <- NA
  holes$g[4] <- NA
  for (scheme in c("nothing", "WNN")) {
    fit <- map_fit(y ~ x + g, rows, interpolateBasisFun = scheme, na.action = na.omit)
    answers <- list(
      function(new) predict(fit, new)$pdf_1,
      function(new) predict(fit, new, type = "cdf", summary = TRUE)$estimate,
      function(new) predict(fit, new, type = "quantiles", probs = 0.3)$qSLGP_1,
      function(new) predict(fit, new, type = "moments")$mSLGP_1,
      function(new) predict(fit, new, type = "hdr", probs = 0.05)$lower,
      function(new) slgp_score(fit, new)$crps,
      function(new) slgp_log_lik(fit, new)[1, ],
      function(new) 0 * simulate(fit, newdata = new)$y
    )
    for (answer in answers) {
      expect_equal(answer(holes), replace(answer(rows[1:4, ]), c(2, 4), NA))
      expect_identical(answer(holes[2, ]), NA_real_)
      expect_identical(answer(rows[0, ]), numeric())
    }
  }
})

test_that("a covariate keeps a name that an output column has too", {
  types <- c(
    power = "moments", probs = "quantiles", lower = "hdr", interval = "hdr", pdf_1 = "density",
    qSLGP_1 = "quantiles"
  )
  fit <- map_fit(y ~ x, rows)
  for (name in names(types)) {
    named <- stats::setNames(rows[1:2], c("y", name))
    expect_warning(
      found <- predict(map_fit(y ~ ., named), named, type = types[[name]]),
      paste0("answer in `", name, ".1`"), class = "slgp_renamed"
    )
    expected <- predict(fit, rows[1:2], type = types[[name]])
    names(expected)[match(c("x", name), names(expected))] <- c(name, paste0(name, ".1"))
    expect_equal(found, expected)
  }
})

test_that("quakes as a careless CSV gives the clean fit or names the cause", {
  clean <- map_fit(lat ~ long + mag, quakes[1:200, ])
  lines <- c(paste(names(quakes), collapse = ","), do.call(paste, c(quakes[1:200, ], sep = ",")))
  from_file <- function(lines, read = utils::read.csv, mark = raw(), ...) {
    file <- withr::local_tempfile()
    writeBin(c(mark, charToRaw(paste0(lines, "\r\n", collapse = ""))), file)
    map_fit(lat ~ long + mag, read(file, ...))
  }
  mark <- as.raw(c(0xef, 0xbb, 0xbf))
  expect_same_fit(from_file(lines, mark = mark, fileEncoding = "UTF-8-BOM"), clean)
  # R drops the mark by itself in a UTF-8 locale only.
  withr::with_locale(c(LC_CTYPE = "C"), expect_refused(from_file(lines, mark = mark), "byte-order"))

  continental <- chartr(",.", ";,", lines)
  expect_same_fit(from_file(continental, utils::read.csv2), clean)
  expect_refused(from_file(continental, sep = ";"), "`lat` holds numbers as text.*read.csv2")
  expect_refused(from_file(continental, sep = ";", stringsAsFactors = TRUE), "numbers as text")
  expect_refused(from_file(lines, utils::read.csv2), "wrong separator")
  expect_refused(from_file(chartr(",", ";", lines)), "wrong separator")
  expect_refused(from_file(chartr(",", ";", lines), utils::read.csv2), "numbers as text")

  expect_same_fit(from_file(append(lines, c("", ",,,,", " , , , , "), 50)), clean)
  expect_same_fit(from_file(gsub(",", " ,  ", lines)), clean)
  expect_refused(from_file(c(lines, "1,n/a,1,1,1")), "`long` holds numbers as text.*n/a")
})
