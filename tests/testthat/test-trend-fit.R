ridge <- function(n) {
  x <- runif(n)
  data.frame(x = x, y = rnorm(n, 2 * sin(6 * x), 0.1 + 0.5 * x))
}

piloted <- function(rows, ...) {
  slgp(y ~ ., rows, opts_BasisFun = list(nFreq = 30), opts = list(ndraws = 150), seed = 1, ...)
}

test_that("a smoother's held-out values equal refits without the site", {
  set.seed(1)
  design <- structure(cbind(1, matrix(rnorm(60), 12)), group = c(1, 2, 2, 2, 3, 3))
  information <- rexp(12)
  target <- rnorm(12)
  smoother <- new_smoother(design, 0.7)
  stepped <- smooth_step(smoother, information, information * target)
  refits <- vapply(1:12, function(i) {
    weighted <- design[-i, ] * information[-i]
    covariance <- solve(
      crossprod(weighted, design[-i, ]) + diag(1 / smoother$prior[smoother$group])
    )
    drop(design[i, ] %*% covariance %*% cbind(crossprod(weighted, target[-i]), design[i, ]))
  }, c(1, 1))
  expect_equal(unname(do.call(rbind, left_out(stepped, 1))), refits, tolerance = 1e-7)
})

test_that("the response transform's slope is its derivative", {
  for (power in c(1, 0.5, 0)) {
    at <- function(y) transform_response(list(origin = 1, unit = 0.3, power = power), y)
    y <- c(-4, 0.9, 1, 30)
    expect_equal(at(y)$slope, (at(y + 1e-6)$value - at(y - 1e-6)$value) / 2e-6, tolerance = 1e-6)
  }
})

test_that("the pilot is kept on a narrow ridge, where it predicts better, and says so", {
  set.seed(1)
  gains <- replicate(4, {
    rows <- ridge(200)
    new <- ridge(500)
    fit <- piloted(rows, responseRange = c(-5, 5), predictorsLower = 0, predictorsUpper = 1)
    expect_gt(pilot_of(fit)$weight, 0.8)
    expect_output(print(fit), "Student-[0-9]+ pilot")
    plain <- piloted(
      rows, responseRange = c(-5, 5), predictorsLower = 0, predictorsUpper = 1, trend = FALSE
    )
    slgp_score(fit, new)$log_score - slgp_score(plain, new)$log_score
  })
  expect_gt(mean(gains), 3 * sd(gains) / sqrt(length(gains)))
})

test_that("the pilot earns no weight where it does not fit", {
  set.seed(1)
  fit <- piloted(data.frame(x = runif(600), y = rbeta(600, 0.9, 0.9)), responseRange = 0:1)
  expect_null(pilot_of(fit))
  expect_output(print(fit), "none \\(by the evidence\\)")
})

test_that("each draw's density uses its own draw of the pilot, on every back end", {
  set.seed(1)
  fit <- piloted(transform(ridge(150), y = exp(y)))
  pilot <- pilot_of(fit)
  axis <- fit$axes$response
  expect_output(print(fit), "pilot on a (log|root)-like scale")
  nodes <- response_nodes(fit)
  ends <- c(1, length(nodes))
  weights <- replace(rep(1, ends[2]), ends, 0.5 + tail_reach(axis)) / (ends[2] - 1)
  points <- c(0.37, 1.21, 2.9)
  twin <- function(draw) {
    terms <- pilot_design(pilot$smooths, matrix(0.6))
    laws <- list(
      location = drop(terms %*% fit$posterior$base_draws$location[, draw]),
      scale = exp(drop(terms %*% fit$posterior$base_draws$log_scale[, draw]))
    )
    latent <- function(y) {
      x <- axis_unit(fit$axes$covariates[[1]], 0.6)
      s <- cbind(axis_unit(axis, y), x)
      basis <- fit$BasisFunParam
      waves <- cos(basis$freq %*% (t(s) / fit$hyperparams$lengthscale) + basis$offset) * basis$coef
      seen <- pilot_response(pilot, axis, y)
      student <- dt((seen$value - laws$location) / laws$scale, pilot$degrees, log = TRUE)
      drop(fit$coefficients[draw, ] %*% waves) + pilot$weight * (student + seen$log_slope)
    }
    exp(latent(points) + axis_log_slope(axis, points)) / sum(exp(latent(nodes)) * weights)
  }
  withr::defer(backend(backend()$available[1]))
  for (name in backend()$available) {
    backend(name)
    found <- predict(fit, data.frame(x = 0.6, y = points), draws = c(7, 3))
    expect_equal(cbind(found$pdf_7, found$pdf_3), cbind(twin(7), twin(3)), tolerance = 1e-8)
  }
})

test_that("credible bands carry the pilot's uncertainty", {
  set.seed(1)
  sites <- data.frame(x = seq(0.05, 0.95, by = 0.1))
  probs <- c(0.1, 0.5, 0.9)
  truth <- c(outer(probs, sites$x, function(p, x) qnorm(p, 2 * sin(6 * x), 0.1 + 0.5 * x)))
  covered <- replicate(8, {
    bands <- predict(piloted(ridge(200)), sites, type = "quantiles", probs = probs, summary = TRUE)
    mean(bands$lower < truth & truth < bands$upper)
  })
  expect_gt(mean(covered), 0.82)
  expect_lt(mean(covered), 0.98)
})
