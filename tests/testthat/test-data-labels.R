rows <- toy_rows()

# One label, under each mark that R can translate.
unicode <- "c\u00e9"
latin <- iconv(unicode, "UTF-8", "latin1")
spellings <- list(unicode, latin)

spelt <- function(label, type = identity) transform(rows, g = type(replace(g, g == "c", label)))

test_that("labels match themselves and each other, in any declared encoding and any locale", {
  expected <- means_of(map_fit(y ~ x + g, rows))
  for (locale in c(Sys.getlocale("LC_CTYPE"), "C")) {
    withr::local_locale(c(LC_CTYPE = locale))
    for (label in spellings) {
      fit <- map_fit(y ~ x + g, spelt(label))
      expect_equal(means_of(fit), expected)
      for (other in spellings) expect_equal(means_of(fit, spelt(other)), expected)
      expect_equal(means_of(update(fit, newdata = spelt(unicode))), expected, tolerance = 1e-6)
    }
  }
})

test_that("factors and terms match labels in the same way", {
  as_levels <- function(ordered) function(g) factor(g, unique(g), ordered = ordered)
  for (type in list(as_levels(FALSE), as_levels(TRUE))) {
    for (formula in list(y ~ g, y ~ as.integer(g))) {
      fit <- map_fit(formula, spelt(latin, type))
      expect_equal(means_of(fit, spelt(unicode)), means_of(map_fit(formula, spelt("c", type))))
    }
  }
  fit <- map_fit(y ~ I(g == latin), spelt(latin))
  expect_equal(means_of(fit, spelt(unicode)), means_of(fit))
})

test_that("labels come back as the data spell them, and are shown as text", {
  for (type in list(identity, function(g) factor(g, unique(g)))) {
    data <- spelt(latin, type)
    fit <- map_fit(g ~ x, data)
    expect_setequal(simulate(fit, 5, seed = 1)$g, data$g)
    expect_setequal(levels(plotted(fit, "slices")$response), c("a", "b", unicode))
  }
  expect_refused(predict(fit, spelt("d")), "has the level \"d\"")
})

test_that("levels that differ only in case or outer blanks get a warning, and stay apart", {
  skip_if_quick()
  for (twin in c("A", "a ", " a", "a\u00a0")) {
    for (type in list(identity, factor, ordered)) {
      data <- transform(rows, g = type(replace(g, 7, twin)))
      for (formula in c(y ~ g, g ~ x)) {
        expect_warning(
          fit <- map_fit(formula, data), "`g` has levels that differ .*first in row 7",
          class = "slgp_twin_levels"
        )
      }
      chances <- predict(fit, data.frame(x = 2, g = unique(data$g)))$pdf_1
      expect_equal(c(length(chances), sum(chances)), c(4, 1))
    }
  }
  unused <- transform(rows, g = ordered(g, c("A", "a", "b", "c")))
  expect_identical(nobs(expect_no_warning(map_fit(y ~ g, unused))), 60L)
})

test_that("a level that is declared, and that no row has, is a new level", {
  rows <- toy_rows()
  rows$g <- factor(rows$g, c("a", "b", "c", "d"))
  at <- function(g) data.frame(x = 2, g = g)
  for (kept in list(c("a", "b", "c"), c("a", "b"))) {
    fit <- slgp(y ~ x + g, rows, subset = g %in% kept, method = "MAP", seed = 1)
    expect_equal(fitted(fit, at("d")), fitted(fit, at("e"), allow_new_levels = TRUE))
    expect_refused(fitted(fit, at(c("d", "e"))), "level \"e\", .*`allow_new_levels = TRUE`")
  }
  expect_equal(fitted(fit, at("c")), fitted(fit, at("d")))
  levels(rows$g)[5] <- "e"
  fit <- update(fit, newdata = rows)
  expect_equal(fitted(fit, at("e")), fitted(fit, at("d")))
  rows$flag <- TRUE
  fit <- suppressWarnings(rff_fit(y ~ g + flag, rows[rows$g == "a", ]))
  expect_equal(unname(fitted(fit, data.frame(g = "b", flag = FALSE))), unname(fitted(fit)[1]))
})

test_that("a new level favours neither of two known ones", {
  rows <- withr::with_seed(1, data.frame(g = factor(rep(1:2, 30), 1:3), y = rnorm(60) + c(0, 4)))
  swapped <- transform(rows, g = factor(3 - as.integer(g), 1:3))
  means <- lapply(list(rows, swapped), function(one) fitted(map_fit(y ~ g, one), list(g = "3")))
  expect_near(means[[1]], mean(rows$y), 0.5)
  expect_near(means[[1]], means[[2]], 0.05)
})
