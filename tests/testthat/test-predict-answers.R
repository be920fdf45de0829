given_fit <- function(scheme = "WNN", discrete = FALSE, ndraws = 4, ...) {
  data <- withr::with_seed(1, case_data(60, 2, if (discrete) 21))
  case_fit(
    data,
    method = "Laplace", interpolateBasisFun = scheme, discrete = discrete, trend = case_trend,
    opts = list(ndraws = ndraws), ...
  )
}

automatic <- small_fit(y ~ x1 + x2, with_seed(1, case_data(60, 2)), opts = list(ndraws = 77))

site <- data.frame(x1 = 0.37, x2 = 2.1)
nodes <- seq(2, 7, by = 0.25)
fine <- seq(2, 7, length.out = 8001)

ask <- function(fit, y, ...) draw_matrix(predict(fit, cbind(site, y = y), ...))
ask_site <- function(fit, ...) draw_matrix(predict(fit, site, ...))

# Each draw's piecewise-linear density on the fine grid.
fine_densities <- function(fit) {
  apply(ask(fit, nodes), 2, function(density) approx(nodes, density, fine)$y)
}

for (scheme in c("nothing", "WNN")) {
  test_that(paste("densities match the twin and have mass 1:", scheme), {
    fit <- given_fit(scheme)
    at <- cbind(site, y = c(2, 2.01, 4.5, 5.123, 7))
    on_each_backend(function(name) {
      twin <- apply(coef(fit), 1, twin_density, fit = fit, data = at)
      expect_near(draw_matrix(predict(fit, at)) / twin, 1, 1e-9, name)
      expect_near(apply(ask(fit, nodes), 2, twin_integral, x = nodes), 1, 1e-10, name)
    })
    expect_equal(ask(fit, at$y, log = TRUE), log(ask(fit, at$y)))
  })

  test_that(paste("the CDF integrates the density, and quantiles invert it:", scheme), {
    fit <- given_fit(scheme)
    densities <- fine_densities(fit)
    cdf <- ask(fit, fine, "cdf")
    areas <- (densities[-1, ] + densities[-length(fine), ]) / 2 * diff(fine)
    expect_near(cdf, rbind(0, apply(areas, 2, cumsum)), 1e-10)
    expect_gte(min(diff(cdf)), 0)
    probs <- c(0, 1e-9, 1:19 / 20, 1 - 1e-9, 1)
    quantiles <- ask_site(fit, "quantiles", probs = probs)
    expect_gt(min(diff(quantiles)), 0)
    for (i in 1:4) expect_near(ask(fit, quantiles[, i], "cdf", draws = i), probs, 1e-9)
  })

  test_that(paste("moments match quadrature:", scheme), {
    fit <- given_fit(scheme)
    densities <- fine_densities(fit)
    moments <- function(density, centre) {
      vapply(0:6, function(k) twin_integral(fine, (fine - centre)^k * density), 1)
    }
    raw <- apply(densities, 2, moments, 0)
    central <- vapply(1:4, function(i) moments(densities[, i], raw[2, i]), numeric(7))
    on_each_backend(function(name) {
      expect_near(ask_site(fit, "moments", power = 0:6) / raw, 1, 1e-6, name)
      expect_near(ask_site(fit, "moments", power = 0:6, centered = TRUE), central, 1e-4, name)
    })
  })

  test_that(paste("a discrete distribution is its mass function:", scheme), {
    fit <- given_fit(scheme, discrete = TRUE)
    mass <- ask(fit, nodes)
    cdf <- apply(mass, 2, cumsum)
    expect_near(colSums(mass), 1, 1e-12)
    expect_true(all(ask(fit, nodes + 0.1) == 0))
    for (shift in c(0, 0.2)) {
      expect_near(ask(fit, nodes + shift, "cdf"), cdf, 1e-12)
      expect_near(ask(fit, nodes + shift, "cdf", lower.tail = FALSE), 1 - cdf, 1e-12)
    }
    expect_equal(ask_site(fit, "moments", power = 0:3), crossprod(outer(nodes, 0:3, `^`), mass))
    probs <- c(0, 1:9 / 10)
    expected <- apply(cdf, 2, function(steps) nodes[findInterval(probs, steps) + 1])
    expect_identical(ask_site(fit, "quantiles", probs = probs), expected)
    for (lower in c(TRUE, FALSE)) {
      own <- ask(fit, nodes, "cdf", draws = 1, lower.tail = lower)
      inverse <- ask_site(fit, "quantiles", probs = drop(own), draws = 1, lower.tail = lower)
      expect_identical(drop(inverse), nodes)
    }
  })

  test_that(paste("a row's prediction does not depend on the other rows:", scheme), {
    fit <- given_fit(scheme)
    rows <- withr::with_seed(2, case_data(300, 2))[c(1:300, 7, 7), ]
    for (type in c("density", "cdf", "moments")) {
      together <- draw_matrix(predict(fit, rows, type))
      for (i in c(7, 123, 302)) {
        expect_near(draw_matrix(predict(fit, rows[i, ], type)), together[i, ], 1e-10)
      }
    }
  })

  test_that(paste("the order of the rows and the units do not matter:", scheme), {
    data <- withr::with_seed(3, case_data(50, 2))
    fit <- function(data) {
      case_fit(
        data,
        interpolateBasisFun = scheme, responseRange = NULL, predictorsLower = NULL,
        predictorsUpper = NULL
      )
    }
    original <- fit(data)
    expect_near(coef(fit(data[50:1, ])), coef(original), 1e-6)
    rescaled <- fit(transform(data, y = 1e4 * y - 3e5, x1 = x1 / 1e6, x2 = x2 + 2000))
    expect_near(rescaled$logPost, original$logPost, 1e-7)
    expect_near(1e4 * predict(rescaled)$pdf_1, predict(original)$pdf_1, 1e-5)
    expect_near((fitted(rescaled) + 3e5) / 1e4, fitted(original), 1e-5)
  })
}

test_that("upper tails are complements, and keep their precision far out", {
  fit <- given_fit()
  y <- c(2, 3.3, 6.1, 7)
  expect_equal(ask(fit, y, "cdf", lower.tail = FALSE), 1 - ask(fit, y, "cdf"))
  expect_equal(ask(fit, y, "cdf", log = TRUE), log(ask(fit, y, "cdf")))
  expect_equal(
    ask_site(fit, "quantiles", probs = c(0, 0.1, 1), lower.tail = FALSE),
    ask_site(fit, "quantiles", probs = c(1, 0.9, 0))
  )
  for (discrete in c(FALSE, TRUE)) {
    steep <- case_fit(
      data.frame(site, y = 2),
      interpolateBasisFun = "WNN", discrete = discrete, trend = function(df) -20 * df$y
    )
    y <- c(3, 4.5, 5, 6.5)
    tails <- drop(ask(steep, y, "cdf", lower.tail = FALSE))
    expect_true(all(tails[3:4] > 0 & tails[3:4] < 1e-20))
    expect_near(ask_site(steep, "quantiles", probs = tails, lower.tail = FALSE), y, 1e-9)
    expect_identical(drop(ask_site(steep, "quantiles", probs = 0:1)), c(2, 7))
  }
})

test_that("summaries give the predictive distribution's value, and the spread of the draws", {
  fit <- automatic
  at <- cbind(site, y = c(3.1, 5))
  requests <- list(
    list(at), list(at, log = TRUE), list(at, "cdf"), list(site, "quantiles", probs = c(0.2, 0.7)),
    list(site, "moments", power = 1:2), list(site, "moments", power = 2:3, centered = TRUE)
  )
  estimates <- lapply(requests, function(request) {
    draws <- draw_matrix(do.call(predict, c(list(fit), request)))
    summary <- do.call(predict, c(list(fit), request, summary = TRUE, level = 0.8))
    expect_equal(summary$sd, apply(draws, 1, sd))
    expect_equal(rbind(summary$lower, summary$upper), apply(draws, 1, quantile, c(0.1, 0.9), 0, 0))
    summary$estimate
  })
  expect_equal(estimates[[1]], rowMeans(ask(fit, at$y)))
  expect_equal(estimates[[2]], log(estimates[[1]]))
  expect_equal(estimates[[3]], rowMeans(ask(fit, at$y, "cdf")))
  expect_equal(rowMeans(ask(fit, estimates[[4]], "cdf")), c(0.2, 0.7))
  expect_equal(estimates[[5]], rowMeans(ask_site(fit, "moments", power = 1:2)))
  expect_equal(estimates[[6]][1], estimates[[5]][2] - estimates[[5]][1]^2)
  one <- predict(fit, at, summary = TRUE, draws = 5)
  expect_identical(c(one$sd, one$lower, one$upper), rep(NA_real_, 6))
})

test_that("the band of a discrete quantile lies on the support", {
  band <- predict(given_fit(discrete = TRUE, ndraws = 8), type = "quantiles", summary = TRUE)
  expect_true(all(unlist(band[c("estimate", "lower", "upper")]) %in% nodes))
  data <- withr::with_seed(1, case_data(40, lattice = 5))
  data$y <- ordered(data$y)
  fit <- case_fit(
    data,
    method = "Laplace", nIntegral = NULL, responseRange = NULL, opts = list(ndraws = 8)
  )
  band <- predict(fit, type = "quantiles", summary = TRUE)
  expect_s3_class(band$lower, "ordered")
  expect_true(all(band$lower <= band$upper))
})

test_that("a region holds its probability where the density is highest", {
  fit <- given_fit(hyperparams = list(lengthscale = c(0.08, 0.5, 0.5), sigma2 = 6))
  density <- rowMeans(fine_densities(fit))
  regions <- predict(fit, site, "hdr", probs = c(0.3, 0.6, 0.95))
  expect_gt(max(regions$interval), 1)
  for (region in split(regions, regions$probs)) {
    mass <- rowMeans(ask(fit, region$upper, "cdf") - ask(fit, region$lower, "cdf"))
    expect_near(sum(mass), region$probs[1], 1e-8)
    inside <- findInterval(fine, rbind(region$lower, region$upper), TRUE) %% 2 == 1
    expect_gte(min(density[inside]), max(density[!inside]))
  }
})

test_that("a region that touches a bound keeps both its ends", {
  flat <- list(lengthscale = 1, sigma2 = 1e-12)
  valley <- case_fit(cbind(site, y = 3), hyperparams = flat, trend = function(df) (df$y - 4.5)^2)
  region <- predict(valley, site, "hdr", probs = 0.5)
  expect_identical(c(region$lower[1], region$upper[2]), c(2, 7))
  expect_near(region$upper[1] - 2, 7 - region$lower[2], 1e-6)
  whole <- predict(valley, site, "hdr", probs = 1)
  expect_identical(c(whole$lower, whole$upper), c(2, 7))
})

test_that("a discrete region is the smallest set of points with its probability", {
  fit <- given_fit(discrete = TRUE, hyperparams = list(lengthscale = 0.08, sigma2 = 6))
  mass <- rowMeans(ask(fit, nodes))
  for (probability in c(0.01, 0.5, 0.9)) {
    region <- predict(fit, site, "hdr", probs = probability)
    count <- which(cumsum(sort(mass, decreasing = TRUE)) >= probability)[1]
    expect_equal(
      unlist(Map(seq, region$lower, region$upper, 0.25)), sort(nodes[order(-mass)[1:count]])
    )
  }
})

test_that("results have the documented columns, in the documented order", {
  fit <- automatic
  rows <- data.frame(x1 = 0:1, note = c("a", "b"), x2 = 1, y = 3)
  expect_named(predict(fit, rows, draws = c(4, 2)), c(names(rows), "pdf_4", "pdf_2"))
  expect_equal(predict(fit, rows, draws = 4)$pdf_4, predict(fit, rows)$pdf_4)
  expect_named(
    predict(fit, rows, "cdf", summary = TRUE), c(names(rows), "estimate", "sd", "lower", "upper")
  )
  quantiles <- predict(fit, rows, "quantiles", probs = c(0.9, 0.1), draws = 1)
  expect_named(quantiles, c("x1", "x2", "probs", "qSLGP_1"))
  expect_equal(c(quantiles$x1, quantiles$probs), c(0, 0, 1, 1, 0.9, 0.1, 0.9, 0.1))
  expect_named(predict(fit, rows, "moments", draws = 1), c("x1", "x2", "power", "mSLGP_1"))
  expect_named(predict(fit, rows, "hdr"), c("x1", "x2", "probs", "interval", "lower", "upper"))
  expect_equal(nrow(predict(fit)), 60)
})

test_that("responses out of range, missing values and no rows give what they should", {
  for (scheme in c("nothing", "WNN")) {
    for (discrete in c(FALSE, TRUE)) {
      fit <- given_fit(scheme, discrete, ndraws = 1)
      y <- c(-Inf, 1.999, 7.001, 1e300, Inf, NA)
      expect_identical(drop(ask(fit, y)), c(0, 0, 0, 0, 0, NA))
      expect_identical(drop(ask(fit, y, "cdf")), c(0, 0, 1, 1, 1, NA))
      expect_identical(drop(ask(fit, y, "cdf", lower.tail = FALSE)), c(1, 1, 0, 0, 0, NA))
      rows <- data.frame(x1 = c(NA, 1), x2 = 1, y = 3)
      for (type in c("density", "cdf", "quantiles", "moments", "hdr")) {
        result <- predict(fit, rows, type)
        expect_identical(is.na(result[[ncol(result)]]), is.na(result$x1))
        expect_true(all(is.na(rev(predict(fit, rows[1, ], type))[[1]])))
        expect_identical(dim(predict(fit, rows[0, ], type)), c(0L, ncol(result)))
      }
    }
  }
})

test_that("covariates out of range are extrapolated, with one warning", {
  at <- data.frame(x1 = c(-2.3, 4), x2 = 5.1, y = 4.2)
  for (scheme in c("nothing", "WNN")) {
    fit <- given_fit(scheme, ndraws = 1)
    warnings <- capture_warnings(density <- predict(fit, at)$pdf_1)
    expect_length(warnings, 1)
    expect_match(warnings, "`x1`, `x2`")
    expect_near(density / twin_density(fit, drop(coef(fit)), at), 1, 1e-9)
  }
})

test_that("the scheme and the grids can be changed for a prediction", {
  fit <- given_fit("NN", ndraws = 1)
  at <- cbind(site, y = 4.43)
  expect_equal(predict(fit, at)$pdf_1, twin_density(fit, drop(coef(fit)), at, "WNN"))
  finer <- utils::modifyList(twin_settings(fit), list(nIntegral = 58, nDiscret = 12))
  for (scheme in c("nothing", "NN", "WNN")) {
    expect_equal(
      predict(fit, at, interpolateBasisFun = scheme, nIntegral = 58, nDiscret = 12)$pdf_1,
      twin_density(finer, drop(coef(fit)), at, scheme)
    )
  }
})

test_that("bad requests are refused by name", {
  fit <- automatic
  refused <- function(message, ...) expect_error(predict(fit, ...), message, class = "slgp_error")
  refused("\\by\\b", site)
  refused("probs", site, "quantiles", probs = 1.1)
  refused("probs", site, "hdr", probs = 0)
  refused("probs", site, "moments", probs = 0.5)
  refused("power", site, "moments", power = 1.5)
  refused("draws", draws = 78)
  refused("level", level = 1)
  refused("lower.tail", lower.tail = FALSE)
  refused("Did you mean `summary`", sumary = TRUE)
  withr::local_options(fastslgp.max_memory = 1e3)
  refused("summary = TRUE")
})

test_that("a continuous fit that is read as discrete warns between its nodes", {
  fit <- rff_fit(dist ~ speed, cars, responseRange = c(0, 200))
  at <- function(dist) predict(fit, data.frame(speed = 10, dist), discrete = TRUE)$pdf_1
  expect_equal(sum(expect_no_warning(at(seq(0, 200, by = 2)))), 1)
  expect_warning(at(21), "between them", class = "slgp_warning")
})
