test_that("text that is too long loses its middle, and keeps its value", {
  expect_identical(shorten(c("short", "a_very_long_name_7"), 10, nchar), c("short", "a_ver..e_7"))
  expect_identical(shorten("a_very_long_name = 12", 12, nchar), "a_v..me = 12")
  expect_identical(wrap_text("age = 30, sex = Female", 14, nchar), "age = 30,\nsex = Female")
  lines <- strsplit(wrap_text(strrep("word ", 30), 22, nchar, 3), "\n")[[1]]
  expect_true(length(lines) == 3 && all(nchar(lines) <= 22))
})

test_that("ticks are thinned until their labels clear each other and the ends", {
  ticks <- function(length) fitting_ticks(new_side(0), c(0, 1000), length, nchar, 0.5)$labels
  expect_identical(ticks(60), c("0", "200", "400", "600", "800"))
  expect_identical(ticks(10), c("0", "400", "800"))
  expect_identical(usual_ticks(new_side(1, log = TRUE), c(0.5, 2000))$at, 10^(0:3))
  expect_identical(usual_ticks(new_side(0, whole = TRUE), c(0, 2))$at, c(0, 1, 2))
})
