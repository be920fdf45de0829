blanked <- function(rows, columns, share, seed = 1) {
  with_seed(seed, for (name in columns) rows[[name]][runif(nrow(rows)) < share] <- NA)
  rows
}

quantiles_at_row <- function(fit, probs, ...) {
  predict(fit, data.frame(...), "quantiles", probs = probs, summary = TRUE)$estimate
}

test_that("the engine draws missing entries from their conditional normal", {
  set.seed(1)
  covariance <- crossprod(matrix(rnorm(25), 5))
  scores <- cbind(c(NA, 1, NA, -2, NA), rnorm(5), c(0.3, NA, 0, 1, 2))
  found <- kernel_gaps(solve(covariance), scores, cbind(0, diag(5)))
  m <- c(1, 3, 5)
  slopes <- covariance[m, -m] %*% solve(covariance[-m, -m])
  left <- covariance[m, m] - slopes %*% covariance[-m, m]
  expect_equal(found$drawn[1, 1:3], drop(slopes %*% scores[-m, 1]))
  expect_equal(crossprod(sweep(found$drawn[-1, 1:3], 2, found$drawn[1, 1:3])), left)
  expect_equal(found$covariance[m, m], left)
  expect_equal(found$covariance[2, 2], 1 / solve(covariance)[2, 2])
})

test_that("a covariate that is missing for the first time gives the margin, on any nodes", {
  probs <- c(0.05, 0.25, 0.75, 0.95)
  for (noise in c(1, 0.05)) {
    rows <- draw_rows(400, function(x) noisy(5 * sin(2 * pi * x), noise))
    found <- quantiles_at_row(automatic_fit(rows), probs, x = NA_real_)
    expect_near(ecdf(rows$y)(found), probs, 0.06)
  }
  rows <- data.frame(g = gl(2, 100), y = with_seed(1, rnorm(200, rep(c(0, 8), each = 100))))
  for (trend in list(NULL, FALSE)) {
    fit <- automatic_fit(rows, trend = trend)
    below <- predict(fit, data.frame(g = NA, y = c(0, 3, 5, 8)), "cdf", summary = TRUE)$estimate
    expect_near(below, c(0.25, 0.5, 0.5, 0.75), 0.06)
  }
})

test_that("a gap is filled from the covariates that go with it", {
  set.seed(1)
  rows <- within(data.frame(a = rnorm(400)), {
    b <- noisy(0.8 * a, 0.6)
    y <- noisy(3 * b, 0.5)
  })
  right <- 2.4 + qnorm(c(0.1, 0.5, 0.9), sd = sqrt(1.8^2 + 0.25))
  for (share in c(0, 0.3)) {
    fit <- automatic_fit(blanked(rows, "b", share))
    expect_identical(nobs(fit), 400L)
    expect_near(quantiles_at_row(fit, c(0.1, 0.5, 0.9), a = 1, b = NA), right, 0.55)
    expect_near(quantiles_at_row(fit, c(0.1, 0.9), a = 1, b = 1), 3 + c(-0.64, 0.64), 0.2)
  }
})

test_that("absence counts where it tells something", {
  rows <- draw_rows(400, function(x) noisy(10 * x, 0.5))
  hidden <- rows$x > 0.8
  rows$x[hidden] <- NA
  probs <- c(0.1, 0.5, 0.9)
  found <- quantiles_at_row(automatic_fit(rows), probs, x = NA_real_)
  expect_near(found, quantile(rows$y[hidden], probs, names = FALSE), 0.3)
})

test_that("gaps in idle columns cost no rows, and `na.omit` drops them", {
  skip_if_quick()
  set.seed(1)
  table <- function(n) data.frame(matrix(runif(9 * n), n))
  rows <- blanked(transform(table(600), y = noisy(2 * sin(9 * X1), 0.3)), paste0("X", 2:9), 0.4)
  new <- table(100)
  expect_lt(sqrt(mean((far_out(fitted(automatic_fit(rows), new)) - 2 * sin(9 * new$X1))^2)), 0.1)
  dropped <- automatic_fit(rows, y ~ X1 + X2, na.action = na.omit)
  expect_identical(nobs(dropped), sum(!is.na(rows$X2)))
  expect_identical(unname(is.na(far_out(fitted(dropped, rows)))), is.na(rows$X2))
  expect_error(
    slgp(y ~ X2, rows, na.action = na.pass, hyperparams = list(sigma2 = 1)), "values in `X2`"
  )
})

test_that("classes and counts are averaged over a gap too", {
  skip_if_quick()
  set.seed(1)
  x <- rnorm(1500)
  rows <- data.frame(x = x, k = rpois(1500, exp(1 + x)), z = runif(1500) < plogis(3 * x - 2))
  for (share in c(0, 0.2)) {
    some <- blanked(rows, "x", share)
    for (name in c("k", "z")) {
      mean <- fitted(automatic_fit(some, reformulate("x", name)), data.frame(x = NA_real_))
      expect_near(unname(mean) / mean(rows[[name]]), 1, 0.15)
    }
  }
})

test_that("an empty column is ignored as a constant one is, under every scheme", {
  skip_if_quick()
  rows <- draw_rows(600, function(x) noisy(3 * x))
  repeated <- transform(rows, x = round(20 * x), y = y + sin(round(20 * x)))
  cases <- list(auto = rows, WNN = rows, NN = rows, auto = repeated)
  for (k in seq_along(cases)) {
    means <- lapply(c(NA, 1), function(v) {
      table <- cbind(cases[[k]], v = v)
      expect_warning(fit <- map_fit(y ~ ., table, interpolateBasisFun = names(cases)[k]), "ignored")
      c(means_of(fit), means_of(fit, data.frame(x = c(0.5, 0.5, NA), v = c(NA, 7, NA))))
    })
    expect_equal(means[[1]], means[[2]])
  }
})

test_that("a minor covariate may be missing for the first time under WNN", {
  skip_if_quick()
  rows <- with_seed(1, transform(data.frame(matrix(rnorm(12000), 300)), y = noisy(3 * X1)))
  fit <- map_fit(y ~ ., rows, interpolateBasisFun = "NN")
  new <- replace(rows[1:2, ], which(vapply(fit$covariates, `[[`, NA, "minor")), NA_real_)
  exact <- predict(fit, new, "moments", summary = TRUE, interpolateBasisFun = "nothing")
  expect_near(means_of(fit, new), exact$estimate, 0.01)
})

test_that("a few rows with a gap count as far as they differ from the others", {
  skip_if_quick()
  set.seed(1)
  rows <- transform(data.frame(x = rnorm(400), z = rnorm(400)), y = noisy(x, 0.5))
  rows$g <- gl(4, 1, 400)
  rows$many <- factor(sample(50, 400, TRUE))
  for (lacking in list("x", c("x", "z"), "g", "many")) {
    some <- rows[union(c("x", "y"), lacking)]
    some[1:10, lacking] <- NA
    median_of <- function(table) quantiles_at_row(automatic_fit(table), 0.5, some[1, ])
    usual <- replace(some$x, is.na(some$x), 0)[1:10]
    expect_near(median_of(some), usual[1], 0.3)
    some$y[1:10] <- some$y[1:10] + 10
    expect_near(median_of(some), usual[1] + mean(some$y[1:10] - usual), 0.5)
  }
  stray <- within(rows[c("x", "y")], {
    x[1] <- NA
    y[1] <- 10
  })
  expect_near(quantiles_at_row(automatic_fit(stray), 0.5, x = NA_real_), 0, 0.5)
})

# `z` all but tells the level of `g`, and `h` mostly names it.
proxy_means <- c(0, 10, 3, 20)
proxy_rows <- with_seed(1, within(data.frame(g = factor(sample(letters[1:4], 600, TRUE))), {
  z <- noisy(as.integer(g), 0.15)
  h <- factor(LETTERS[ifelse(runif(600) < 0.97, g, sample(4, 600, TRUE))])
  y <- noisy(proxy_means[g])
}))

test_that("a missing level follows the rest of its row", {
  skip_if_quick()
  probs <- c(0.1, 0.5, 0.9)
  for (n_gaps in c(0, 10)) {
    rows <- within(proxy_rows, g[seq_len(n_gaps)] <- NA)
    found <- quantiles_at_row(automatic_fit(rows, y ~ g + z), probs, g = NA, z = 1:4)
    expect_near(found, c(outer(qnorm(probs), proxy_means, `+`)), 0.4)
  }
  found <- quantiles_at_row(automatic_fit(proxy_rows, y ~ g + h), 0.5, g = NA, h = LETTERS[1:4])
  expect_near(found, proxy_means, 0.4)
  idle <- automatic_fit(transform(proxy_rows, z = with_seed(2, sample(z))), y ~ g + z)
  expect_near(quantiles_at_row(idle, ppoints(4, 0.5), g = NA, z = 1), sort(proxy_means), 0.7)
})

test_that("a missing number follows a known level, among few or many", {
  skip_if_quick()
  for (n_levels in c(4, 60)) {
    set.seed(1)
    centres <- sample(qnorm(ppoints(n_levels)))
    rows <- data.frame(g = gl(n_levels, 1, 1200), z = noisy(rep_len(centres, 1200), 0.5))
    fit <- automatic_fit(transform(rows, y = noisy(z, 0.2)))
    expect_near(quantiles_at_row(fit, 0.5, g = factor(1:4), z = NA), centres[1:4], 0.35)
  }
})

test_that("the names and the order of levels change no answer at a gap", {
  skip_if_quick()
  rows <- blanked(transform(proxy_rows, two = factor(noisy(z) > 2)), c("g", "z", "two"), 0.02)
  renamed <- transform(
    rows, g = factor(c("q", "b", "z", "a")[g]), h = factor(h, rev(levels(h))),
    two = factor(two, rev(levels(two)))
  )
  means <- lapply(list(rows, renamed), function(table) {
    means_of(map_fit(y ~ ., table), blanked(table[1:40, ], c("g", "h", "z", "two"), 0.5))
  })
  expect_near(means[[1]], means[[2]], 0.01)
})
