test_that("a name that is too long loses its middle, and keeps its value", {
  rows <- data.frame(y = toy_rows()$y, x = c(11, 12))
  names(rows)[2] <- paste0("start_", strrep("long_", 30), "end")
  text <- drawn_text(plot(map_fit(y ~ ., rows)), width = 5, height = 4)
  expect_match(paste(text, collapse = ""), "start_[a-z_]*[.][.][a-z_]*end = 12")
  expect_lt(max(nchar(text)), 100)
})

test_that("a narrow page gets fewer ticks, and counts get whole ones", {
  ticks <- function(fit, width) {
    text <- drawn_text(plot(fit, "cdf"), width = width)
    as.numeric(grep("^[0-9,]+$", text, value = TRUE))
  }
  fit <- map_fit(y ~ 1, data.frame(y = 1e4 * toy_rows()$y + 1e8))
  expect_lt(length(ticks(fit, 2)), length(ticks(fit, 9)))
  counts <- map_fit(y ~ 1, data.frame(y = rep(0:2, 9)), discrete = TRUE, responseRange = c(0, 2))
  expect_true(all(0:2 %in% ticks(counts, 9)))
})
