# Every kind of response gives one proper distribution, whichever way it is asked for.

shaped_fits <- lapply(stats::setNames(nm = names(responses)), response_fit)
shaped_fits$outlier <- suppressWarnings(
  response_fit("rain", within(draw_rows(300, responses$rain), y[7] <- -9999))
)
shaped_fits$waves <- response_fit("hours", opts_BasisFun = list(nFreq = 30))
shaped_fits$gridded <- response_fit("clipped", interpolateBasisFun = "WNN", nDiscret = 11)
shaped_fits$given <- response_fit(
  "rain", atoms = c(0, 3), responseRange = c(0, Inf), hyperparams = list(sigma2 = 4)
)
if (requireNamespace("survival", quietly = TRUE)) {
  shaped_fits$censored <- response_fit("", cut_short(), formula = survival::Surv(y, event) ~ x)
  shaped_fits$censored_counts <- response_fit(
    "counts", transform(cut_short(), y = ceiling(4 * y)), formula = survival::Surv(y, event) ~ x
  )
  shaped_fits$late <- response_fit("", late_rows(), formula = survival::Surv(entry, y, event) ~ x)
}

# The distribution at one site as masses on points, from its density alone: the counts, or the atoms
# and the middles of narrow cells. The quantiles only say where to look.
masses_by_summing <- function(ask, atoms, counted) {
  edges <- sort(unique(c(ask("quantiles", probs = stats::plogis(seq(-24, 24, 0.01))), atoms)))
  if (counted) {
    y <- seq(edges[1], edges[length(edges)])
    return(data.frame(y = y, mass = ask("density", y)))
  }
  y <- c(edges[-1] - diff(edges) / 2, atoms)
  # WNN gives the piecewise-linear density, which is the one that the other types describe.
  density <- ask("density", y, interpolateBasisFun = "WNN", nDiscret = 11)
  masses <- data.frame(y = y, mass = density * c(diff(edges), rep(1, length(atoms))))
  masses[order(masses$y), ]
}

for (kind in names(shaped_fits)) {
  fit <- shaped_fits[[kind]]
  counted <- is_count_kind(kind)
  # This site lies on the grid of WNN.
  site <- sum(c(0.6, 0.4) * unlist(fit$predictorsRange))
  ask <- function(...) at_site(fit, ..., x = site)
  masses <- masses_by_summing(ask, fit$atoms, counted)
  within <- if (counted) 1e-8 else 2e-4

  test_that(paste(kind, "has a mass of 1, and a CDF that is its running sum"), {
    expect_near(sum(masses$mass), 1, within)
    whole <- counted | masses$y %in% fit$atoms
    cdf <- ask("cdf", masses$y)
    expect_near(cdf, cumsum(masses$mass) - ifelse(whole, 0, masses$mass / 2), within)
    expect_gte(min(diff(cdf)), 0)
    expect_near(ask("cdf", masses$y, lower.tail = FALSE), 1 - cdf, 1e-12)
    expect_identical(ask("cdf", c(-Inf, Inf)), c(0, 1))
    # The exact density lies between the nodes' own.
    y <- masses$y[cdf > 0.01 & cdf < 0.99]
    linear <- ask("density", y, interpolateBasisFun = "WNN", nDiscret = 11)
    expect_near(stats::median(ask("density", y) / linear), 1, 0.02)
  })

  test_that(paste(kind, "has quantiles that invert its CDF"), {
    probs <- c(1e-6, stats::ppoints(99), 1 - 1e-6)
    y <- ask("quantiles", probs = probs)
    jump <- ifelse(counted | y %in% fit$atoms, ask("density", y), 0)
    expect_gte(min(ask("cdf", y) - probs), -1e-9)
    expect_lte(max(ask("cdf", y) - jump - probs), 1e-9)
    expect_equal(ask("quantiles", probs = 1 - probs, lower.tail = FALSE), y, tolerance = 1e-6)
    jumps <- unique(y[jump > 1e-4])
    if (length(jumps) > 0) expect_identical(ask("quantiles", probs = ask("cdf", jumps)), jumps)
    expect_identical(ask("quantiles", probs = 0:1), fit$support)
    # One draw at a time takes another path than many side by side.
    each <- function(...) draw_matrix(predict(fit, data.frame(x = site), "quantiles", probs, ...))
    expect_equal(each()[, 5:6], each(draws = 5:6), tolerance = 1e-7)
  })

  test_that(paste(kind, "has the moments, the CRPS and the regions of its density"), {
    mean <- sum(masses$mass * masses$y)
    variance <- sum(masses$mass * (masses$y - mean)^2)
    expect_near(ask("moments"), mean, 1e-3 * sqrt(variance))
    expect_near(ask("moments", power = 2, centered = TRUE) / variance, 1, 3e-3)
    # In a heavy tail, a higher moment rests on what lies beyond these cells.
    if (kind %in% c("wave", "hours", "clipped", "counts", "idle_counts", "gridded", "waves")) {
      expect_near(ask("moments", power = 4) / sum(masses$mass * masses$y^4), 1, 1e-3)
    }

    y <- c(ask("quantiles", probs = c(0.2, 0.9)), fit$atoms, ceiling(fit$responseRange[2]) + 50)
    half_gap <- sum(masses$mass * (2 * cumsum(masses$mass) - masses$mass - 1) * masses$y)
    crps <- vapply(y, function(y) sum(masses$mass * abs(masses$y - y)), 1) - half_gap
    scores <- slgp_score(fit, data.frame(x = site, y = y))
    expect_near(scores$crps / crps, 1, 2e-3)
    expect_equal(scores$log_score, ask("density", y, log = TRUE))

    region <- predict(fit, data.frame(x = site), "hdr", probs = 0.8)
    inside <- findInterval(masses$y, region$lower) >
      findInterval(masses$y, region$upper, left.open = TRUE)
    height <- ifelse(!counted & masses$y %in% fit$atoms, Inf, ask("density", masses$y))
    expect_gte(sum(masses$mass[inside]), 0.8 - 0.01)
    # The last point that is taken in may overshoot.
    last <- if (counted || all(height[inside] == Inf)) min(masses$mass[inside]) else 0
    expect_lte(sum(masses$mass[inside]) - last, 0.8 + 0.01)
    ranked <- inside & masses$y >= fit$responseRange[1]
    expect_gte(min(height[ranked]), 0.8 * max(height[!inside]))
  })

  test_that(paste(kind, "simulates from its distribution"), {
    y <- simulate(fit, 4000, seed = 1, newdata = data.frame(x = site))$y
    at <- c(ask("quantiles", probs = 1:19 / 20), fit$atoms)
    # The 1% point of Kolmogorov's distribution.
    expect_near(stats::ecdf(y)(at), ask("cdf", at), 1.63 / sqrt(4000))
    for (atom in fit$atoms) expect_near(mean(y == atom), ask("density", atom), 0.03)
    expect_true(all(y >= fit$support[1] & y <= fit$support[2] & (!counted | y == round(y))))
  })

  test_that(paste(kind, "has a density on all of its support, and none beyond"), {
    y <- c(-1, 1) %o% c(0, 3, 1e4) * round(diff(fit$responseRange)) + round(fit$responseRange)
    y <- c(y, fit$support + c(-1, 1))
    y <- y[is.finite(y)]
    within <- y >= fit$support[1] & y <= fit$support[2]
    expect_identical(ask("density", y, log = TRUE) > -Inf, within)
  })

  test_that(paste(kind, "has the distances of its density, and is drawn"), {
    rows <- data.frame(x = site)
    expect_near(unlist(slgp_distance(fit, fit, rows)), 0, 1e-10)
    one <- update(fit, method = "MAP")
    expect_identical(printed(one, "Response"), printed(fit, "Response"))
    other <- at_site(one, "density", masses$y, x = site) / ask("density", masses$y)
    gap <- sum(masses$mass * abs(1 - other), na.rm = TRUE) / 2
    expect_near(slgp_distance(fit, one, rows)$tv, gap, 0.004)
    for (what in c("slices", "field", "quantiles", "moments", "pit")) {
      expect_gt(nrow(plotted(fit, what, n_grid = if (!what %in% c("slices", "pit")) 5)), 0)
    }
  })
}

test_that("a change of units changes nothing else", {
  skip_if_quick()
  for (kind in c("wave", "student", "lognormal", "rain", "hours", "idle_counts", "sales")) {
    rows <- draw_rows(300, responses[[kind]])
    fit <- shaped_fits[[kind]]
    counted <- is_count_kind(kind)
    # Only steps of 1 may be negative binomial.
    if (counted) rows$y <- 2 * rows$y
    if (counted) fit <- response_fit(kind, rows)
    for (unit in c(1e-4, 3600)) {
      scaled <- response_fit(kind, transform(rows, y = unit * y))
      expect_equal(scaled$support, unit * fit$support)
      expect_equal(scaled$atoms, unit * fit$atoms)
      scores <- with_seed(1, slgp_score(fit))
      scores$log_score <- scores$log_score - log(unit) * !(counted | rows$y %in% fit$atoms)
      scores$crps <- unit * scores$crps
      expect_equal(with_seed(1, slgp_score(scaled)), scores, tolerance = 1e-5, label = kind)
    }
  }
  shifted <- response_fit("", transform(draw_rows(300, responses$student), y = y - 1e6))
  probs <- c(1e-4, 0.5, 0.999)
  expect_near(
    at_site(shifted, "quantiles", probs = probs) + 1e6,
    at_site(shaped_fits$student, "quantiles", probs = probs), 1e-3
  )
})
