rows <- toy_rows()
bytes <- function(...) rawToChar(as.raw(c(...)))
marked <- function(text, mark) `Encoding<-`(text, mark)

# One label, with a letter that Latin-1 has and a quote that only Windows-1252 has.
unicode <- "c\u00e9\u2019"
windows <- bytes(0x63, 0xe9, 0x92)
spellings <- list(
  unicode, marked(unicode, "unknown"), windows, marked(windows, "latin1"), marked(windows, "UTF-8")
)
spelt <- function(label, type = identity) transform(rows, g = type(replace(g, g == "c", label)))

test_that("labels match themselves and each other, in any encoding and locale", {
  expected <- toy_means(toy_fit(y ~ x + g, rows))
  for (locale in c(Sys.getlocale("LC_CTYPE"), "C")) {
    withr::local_locale(c(LC_CTYPE = locale))
    for (label in spellings) {
      fit <- toy_fit(y ~ x + g, spelt(label))
      expect_equal(toy_means(fit), expected)
      for (other in spellings) expect_equal(toy_means(fit, spelt(other)), expected)
      expect_equal(toy_means(update(fit, newdata = spelt(unicode))), expected, tolerance = 1e-6)
    }
  }
})

test_that("factors and terms match labels in the same way", {
  as_levels <- function(ordered) function(g) factor(g, unique(g), ordered = ordered)
  for (type in list(as_levels(FALSE), as_levels(TRUE))) {
    for (formula in list(y ~ g, y ~ as.integer(g))) {
      fit <- toy_fit(formula, spelt(windows, type))
      expect_equal(toy_means(fit, spelt(unicode)), toy_means(toy_fit(formula, spelt("c", type))))
    }
  }
  fit <- toy_fit(y ~ I(g == windows), spelt(windows))
  expect_equal(toy_means(fit, spelt(unicode)), toy_means(fit))
})

test_that("labels come back as the data spell them, and are shown as text", {
  for (type in list(identity, function(g) factor(g, unique(g)))) {
    data <- spelt(windows, type)
    fit <- toy_fit(g ~ x, data)
    expect_setequal(simulate(fit, 5, seed = 1)$g, data$g)
    expect_setequal(levels(plotted(fit, "slices")$response), c("a", "b", unicode))
  }
  expect_refused(predict(fit, spelt("d")), "has the level \"d\"")
})

test_that("levels that differ only in case or outer blanks get a warning, and stay apart", {
  for (twin in c("A", "a ", " a", "a\u00a0")) {
    for (type in list(identity, factor, ordered)) {
      data <- transform(rows, g = type(replace(g, 7, twin)))
      for (formula in c(y ~ g, g ~ x)) {
        expect_warning(
          fit <- toy_fit(formula, data), "`g` has levels that differ .*first in row 7",
          class = "slgp_twin_levels"
        )
      }
      expect_length(response_nodes(fit), 4)
    }
  }
  expect_no_warning(toy_fit(y ~ g, transform(rows, g = ordered(g, c("A", "a", "b", "c")))))
})
