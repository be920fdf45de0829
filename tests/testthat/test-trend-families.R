# The families of src/family/, each against R's own distribution or a plain integral.

beta_binomial <- function(k, n, location, scale) {
  first <- (1 + exp(location)) / scale^2
  second <- (1 + exp(-location)) / scale^2
  lchoose(n, k) + lbeta(k + first, n - k + second) - lbeta(first, second)
}

test_that("counts and trials have R's probabilities at every size", {
  on_each_backend(function(name) {
    for (mean in c(1e-4, 3, 1e3, 1e9)) {
      for (scale in c(1e-4, 0.3, 5)) {
        counts <- round(c(0:9, mean * c(0.5, 1, 1.001, 3)))
        found <- kernel_density("negative binomial", counts, log(c(mean, scale)))
        due <- dnbinom(counts, 1 / scale^2, mu = mean, log = TRUE)
        expect_near((found - due) / (1 + abs(due)), 0, 1e-6)
      }
    }
    for (n in c(0, 1, 40, 1e6)) {
      k <- round(n * c(0, 0.01, 0.3, 0.5, 1))
      for (scale in c(0.01, 0.5, 4)) {
        found <- kernel_density("beta-binomial", k, c(-0.8, log(scale)), trials = n)
        expect_near(found, beta_binomial(k, n, -0.8, scale), 1e-6)
      }
    }
  })
  found <- kernel_density("zero-inflated negative binomial", 0:5 + 0, log(c(4, 0.5)), 0.3)
  expect_equal(exp(found), 0.3 * (0:5 == 0) + 0.7 * dnbinom(0:5, 4, mu = 4))
  for (n in c(0, 1, 6)) {
    k <- 0:n + 0
    found <- kernel_density("inflated beta-binomial", k, c(0.4, log(0.5)), c(0.3, 0.1), n)
    due <- 0.3 * (k == 0) + 0.1 * (k == n) + 0.6 * exp(beta_binomial(k, n, 0.4, 0.5))
    expect_equal(exp(found), due)
  }
})

test_that("classes, ordered levels and angles have their closed forms", {
  chances <- function(...) exp(kernel_density(...))
  logits <- c(1, -2, 0.5)
  expect_equal(chances("logistic", 0:2 + 0, logits, 1:3 + 0), proportions(exp(logits)))
  expect_equal(chances("logistic", c(0, 1), 0.7, c(1, 1)), plogis(c(-0.7, 0.7)))
  cuts <- c(-1, 0.2, 3)
  expect_equal(
    chances("ordered logistic", 0:3 + 0, c(0.4, log(2)), c(cuts, 0)),
    diff(c(0, plogis(cuts, 0.4, 2), 1))
  )
  expect_near(
    chances("ordered probit", 0:3 + 0, c(0.4, 0), c(cuts, 0.19)),
    diff(c(0, pnorm(cuts, 0.4, 1.6), 1)), 0.001
  )
  angles <- seq(-7, 7, length.out = 150)
  for (concentration in c(0.01, 2, 14.9, 15.1, 900)) {
    found <- kernel_density("von Mises", angles, c(0.3, -0.4, -log(concentration) / 2))
    due <- concentration * (cos(angles - atan2(-0.4, 0.3)) - 1) -
      log(2 * pi * besselI(concentration, 0, TRUE))
    expect_near(found, due, 1e-5)
  }
})

test_that("a working response gives the mean and the variance of the row's own posterior", {
  likelihoods <- list(
    `negative binomial` = function(k, eta, scale) dnbinom(k, 1 / scale^2, mu = exp(eta)),
    `beta-binomial` = function(k, eta, scale) exp(beta_binomial(k, 300, eta, scale))
  )
  counts <- c(1, 4, 9, 60)
  for (name in names(likelihoods)) {
    mean <- if (name == "beta-binomial") -4 else 1.5
    for (variance in c(0.002, 0.3, 2)) {
      fit <- kernel_trend(name, counts, trials = rep(300, 4))
      found <- kernel_working(fit, c(mean, log(0.4)), variance)
      eta <- mean + sqrt(variance) * seq(-9, 9, by = 0.002)
      # A far row's target is held back until the steps are small.
      for (i in which(abs(found$target - mean) < 3.99)) {
        prior <- dnorm(eta, mean, sqrt(variance))
        mass <- function(scale) likelihoods[[name]](counts[i], eta, scale) * prior
        due <- cov.wt(cbind(eta), mass(0.4), method = "ML")
        gain <- variance / (variance + found$noise[i])
        expect_near(mean + gain * (found$target[i] - mean), due$center, 0.005 * sqrt(variance))
        expect_near(gain * found$noise[i] / due$cov, 1, 0.01)
        slope <- log(sum(mass(0.4 * exp(1e-4))) / sum(mass(0.4))) / 1e-4
        expect_near(found$scale_score[i], slope, 0.02 * (1 + abs(slope)))
      }
      expect_lt(abs(found$target[2] - mean), 3.99)
    }
  }
})

test_that("doubt flattens the classes' chances as an average over it does", {
  withr::local_seed(1)
  for (means in list(c(0, 2, -1), c(0, -6, -1), c(4, 0, 0))) {
    variances <- c(0.5, 1, 0.2)
    draws <- exp(means + sqrt(variances) * matrix(rnorm(3e5), 3))
    due <- rowMeans(proportions(draws, 2))
    found <- proportions(exp(kernel_widen("logistic", means, variances, 1:3 + 0)))
    expect_near(log(found / due), 0, 0.12)
  }
})

test_that("where nothing is in doubt, classes have the working responses of glm()", {
  found <- kernel_working(kernel_trend("logistic", c(0, 1), constants = c(1, 1)), 0.6)
  chance <- plogis(0.6)
  expect_equal(found$target, 0.6 + (0:1 - chance) / (chance * (1 - chance)))
  expect_equal(found$noise, rep(1 / (chance * (1 - chance)), 2))
})

# Six covariates, of which two act together.
signal_rows <- function(n, seed) {
  sites <- with_seed(seed, data.frame(matrix(runif(6 * n), n)))
  cbind(sites, m = 3 * sin(4 * sites$X1 * sites$X2) + 2 * sites$X3 - 2)
}

test_that("every kind of response has a trend of its family, with the process that it needs", {
  skip_if_quick()
  kinds <- list(
    `negative binomial` = function(m) rnbinom(length(m), 4, mu = exp(m / 2)),
    `ordered (logistic|probit)` = function(m) cut(m + rnorm(length(m)), 5, ordered_result = TRUE),
    logistic = function(m) runif(length(m)) < plogis(2 * m),
    logistic = function(m) letters[max.col(cbind(0, 2 * m, -m) - log(rexp(3 * length(m))))],
    `von Mises` = function(m) (m + rnorm(length(m), 0, 0.3)) %% (2 * pi)
  )
  for (i in seq_along(kinds)) {
    rows <- with_seed(2, transform(signal_rows(1600, 1), y = kinds[[i]](m)))
    cyclic <- if (names(kinds)[i] == "von Mises") c(y = 2 * pi)
    fit <- automatic_fit(rows[1:800, ], y ~ . - m, cyclic = cyclic)
    stated <- paste0("^", names(kinds)[i], " regression.*process in X1, X2")
    expect_match(printed(fit, "Trend"), stated)
    told <- automatic_fit(rows[1:800, ], y ~ m, cyclic = cyclic)
    new <- rows[-(1:800), ]
    expect_lt(far_out(mean_score(told, new) - mean_score(fit, new)), 0.1)
  }
})

test_that("classes have the effects of many levels", {
  rows <- school_rows(150, 12)
  logits <- cbind(0, 2 * rows$effect, -2 * rows$effect)
  rows$y <- with_seed(1, letters[max.col(logits - log(rexp(5400)))])
  fit <- map_fit(y ~ school, rows)
  expect_output(print(fit), "150 levels, as groups")
  found <- predict(fit, data.frame(school = gl(150, 1), y = "b"))$pdf_1
  expect_gt(cor(found, tapply(rows$effect, rows$school, mean)), 0.85)
})

test_that("a case-control study keeps its effect, with two classes, three, or counts", {
  risk <- function(x) plogis(3 * x - 6)
  all <- draw_rows(1e5, function(x) runif(length(x)) < risk(x))
  rows <- all[c(which(all$y)[1:300], which(!all$y)[1:300]), ]
  rows$w <- rep(c(sum(all$y), sum(!all$y)) / 300, each = 300)
  rows$class <- ifelse(rows$y, "ill", c("a", "b"))
  at <- data.frame(x = c(0.05, 0.5, 0.95), y = TRUE, class = "ill")
  for (formula in c(y ~ x, class ~ x, y + 0 ~ x)) {
    fit <- slgp(formula, rows, sampling_weights = w, opts = list(ndraws = 400), seed = 1)
    band <- predict(fit, at, summary = TRUE)
    expect_near(log(band$estimate / risk(at$x)), 0, 0.5)
    expect_lt(max(band$upper / band$lower), 4)
  }
})

test_that("grouped levels keep their totals where the intercept is far from 0", {
  rows <- with_seed(1, within(data.frame(group = gl(60, 10), size = 40), {
    effect <- rnorm(60, sd = 0.5)[group]
    count <- rpois(600, size * exp(effect + 1))
    hits <- rbinom(600, size, plogis(effect - 2))
    rare <- rbinom(600, 1, plogis(4 * effect - 3))
  }))
  formulas <- c(count ~ group + offset(log(size)), cbind(hits, size - hits) ~ group, rare ~ group)
  for (formula in formulas) {
    seen <- rows[[all.vars(formula)[1]]]
    expect_near(sum(fitted(map_fit(formula, rows))) / sum(seen), 1, 2 / sqrt(sum(seen)) + 0.01)
  }
  rows$amount <- with_seed(2, (1 - rows$rare) * rlnorm(600))
  zeros <- predict(small_fit(amount ~ group, rows), transform(rows, amount = 0), summary = TRUE)
  expect_near(mean(zeros$estimate), mean(rows$rare), 0.02)
})
