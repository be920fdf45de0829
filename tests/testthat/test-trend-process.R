test_that("five covariates are found among fifty, with their interaction", {
  skip_if_quick()
  fit <- automatic_fit(friedman_rows(700, 50))
  expect_lt(score_lost(fit, friedman_rows(500, 50, 2), 1), 0.15)
  expect_output(print(fit), "Gaussian\\s+process\\s+in\\s+X1,\\s+X2")
})

test_that("the bands of a process's mean hold the truth, and are no wider than that needs", {
  skip_if_quick()
  new <- friedman_rows(300, 5, 9)
  errors <- sapply(1:8, function(seed) {
    fit <- automatic_fit(friedman_rows(400, 5, seed))
    band <- far_out(predict(fit, new, "moments", summary = TRUE))
    (band$estimate - attr(new, "mean")) / band$sd
  })
  expect_near(mean(abs(errors) < qnorm(0.95)), 0.91, 0.06)
})

test_that("a factor may change the shape of a curve", {
  rows <- function(n, seed) {
    with_seed(seed, {
      sites <- data.frame(x = runif(n), g = sample(letters[1:3], n, TRUE))
      with_noise(sites, sin(3 * sites$x * match(sites$g, letters)), 0.01)
    })
  }
  # Seed 3 misleads an additive fit into a transform.
  for (seed in c(1, 3)) {
    expect_lt(score_lost(automatic_fit(rows(400, seed)), rows(400, 2), 0.01), 0.2)
  }
})

test_that("neighbours add the detail that features miss, without seeing a row's own response", {
  skip_if_quick()
  rough <- function(n, seed) {
    with_seed(seed, {
      x <- runif(n)
      with_noise(data.frame(x = x), colSums(sin(outer((1:40)^1.8, x) + 1:40) / 1:40), 0.01)
    })
  }
  rows <- rough(1500, 1)
  new <- rough(1000, 2)
  fit <- automatic_fit(rows)
  expect_true(has_neighbours(fit))
  expect_near(mean(abs(far_out(slgp_score(fit, new))$pit - 0.5) < 0.45), 0.9, 0.04)
  expect_identical(coef(automatic_fit(rows, threads = 1)), coef(automatic_fit(rows, threads = 2)))
  expect_lt(score_lost(fit, new, 0.01), 0.7)
})

test_that("sampling weights are not taken for precision", {
  rows <- draw_rows(8000, responses$wave)
  rows$w <- 1 / (0.01 + 0.15 * plogis(2 * (rows$y - 20 - 5 * sin(2 * pi * rows$x)) - 1))
  rows <- rows[with_seed(1001, runif(8000)) < 1 / rows$w, ]
  fit <- slgp(y ~ x, rows, method = "MAP", sampling_weights = w)
  # A curve that chased the rows of most weight would be off by about the noise, which is 1.
  x <- ppoints(50)
  expect_lt(sd(fitted(fit, data.frame(x)) - 20 - 5 * sin(2 * pi * x)), 0.3)
})

test_that("rows that are there twice, once rounded, do not vouch for each other", {
  rows <- saddle_rows(200, 0.1)
  for (count in c(20, 200)) {
    fit <- automatic_fit(rbind(rows, transform(head(rows, count), a = round(a, 3))))
    expect_lt(score_lost(fit, saddle_rows(400, 0.1, 2), 0.1), 0.25)
  }
})

test_that("an outlier or an outlying covariate does not blunt the process", {
  skip_if_quick()
  rows <- saddle_rows(400, 0.001)
  new <- saddle_rows(400, 0.001, 2)
  outlier <- automatic_fit(transform(rows, y = y + c(0.5, numeric(399))))
  expect_lt(score_lost(outlier, new, 0.001), 0.3)
  expect_warning(far <- automatic_fit(transform(rows, a = replace(a, 1, 1e6))), "`a`")
  expect_lt(score_lost(far, new, 0.001), 0.3)
})

test_that("what the process misses keeps its variance at a site, and cancels between sites", {

  rows <- with_seed(1, data.frame(x = runif(400)))
  rows$y <- with_seed(
    2, noisy(cumsum(rnorm(400, sd = 0.05))[rank(rows$x)] + sin(200 * rows$x), 0.01)
  )
  fit <- automatic_fit(rows)
  spread <- function(fit, ...) {
    predict(fit, data.frame(x = 10:90 / 100), "moments", summary = TRUE, ...)$sd
  }
  # The walk moves by 0.05 from one row to the next.
  expect_near(log(mean(spread(fit)) / 0.05), 0, log(2.5))
  expect_lt(spread(fit, by = TRUE), mean(spread(fit)) / 3)
})

test_that("the order of the covariates does not change the process's features", {
  rows <- saddle_rows(150, 0.1)
  features <- function(formula) map_fit(formula, rows)$trend$process$centres
  expect_equal(features(y ~ a + b), features(y ~ b + a)[, 2:1], tolerance = 1e-4)
})
