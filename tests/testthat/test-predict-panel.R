# With a panel's worth of draws the engine takes them side by side. With fewer it takes them one by
# one, as for every other basis.
one_by_one <- function(fit, ...) {
  blocks <- split(seq_len(nrow(coef(fit))), (seq_len(nrow(coef(fit))) - 1) %/% 31)
  each <- lapply(unname(blocks), function(draws) draw_matrix(predict(fit, ..., draws = draws)))
  do.call(cbind, each)
}

test_that("draws side by side give what they give one by one", {
  skip_if_quick()
  rows <- transform(toy_rows(80), y = round(exp(y / 2)))
  newdata <- rows[c(1:11, 2, 2, 5), ]
  newdata$x[3] <- NA
  fits <- list(
    slgp(y ~ x + g, rows, seed = 1, opts = list(ndraws = 139)),
    slgp(y ~ x, rows, seed = 1, opts = list(ndraws = 75), discrete = TRUE, trend = FALSE)
  )
  expect_true(has_trend(fits[[1]]))
  probs <- c(0, 1e-9, 0.3, 0.3, 0.999, 1)
  questions <- list(
    list("cdf"), list("cdf", lower.tail = FALSE, log = TRUE), list("moments", power = 1:3),
    list("quantiles", probs = probs), list("quantiles", probs = probs, lower.tail = FALSE)
  )
  for (fit in fits) {
    for (question in questions) {
      arguments <- c(list(fit, newdata), question)
      expected <- do.call(one_by_one, arguments)
      on_each_backend(function(name) {
        expect_equal(draw_matrix(do.call(predict, arguments)), expected, tolerance = 1e-11)
      })
    }
  }
})

test_that("their summaries are those of the draws, over many rows of one site too", {
  fit <- slgp(y ~ x, toy_rows(), seed = 1, opts = list(ndraws = 1100))
  newdata <- data.frame(x = rep(c(1.5, 2), c(300, 3)), y = seq(4, 8, length.out = 303))
  draws <- one_by_one(fit, newdata, "cdf")
  found <- predict(fit, newdata, "cdf", summary = TRUE, level = 0.8)
  expect_equal(found$estimate, rowMeans(draws), tolerance = 1e-12)
  expect_equal(found$sd, apply(draws, 1, sd), tolerance = 1e-10)
  bands <- t(apply(draws, 1, quantile, c(0.1, 0.9), names = FALSE))
  expect_equal(cbind(found$lower, found$upper), bands, tolerance = 1e-10)
  expect_equal(slgp_score(fit, newdata)$pit, found$estimate, tolerance = 1e-12)
})
