test_that("survival and hazard follow from the CDF and the density, draw by draw", {
  for (fit in fits_of_each_kind()) {
    rows <- data.frame(x = 0.4, y = usual_responses(fit, c(0.3, 0.5, 0.7)))
    if (has_moving_nodes(fit)) rows$y <- at_site(fit, "quantiles", probs = 1:3 / 4)
    above <- 1 - drawn(fit, rows, "cdf")
    density <- drawn(fit, rows, "density")
    massive <- has_mass(fit, rows$y)
    expect_equal(drawn(fit, rows, "survival"), above)
    expect_equal(drawn(fit, rows, "hazard"), density / (above + massive * density))
    found <- predict(fit, rows, "hazard", summary = TRUE, level = 0.8, log = TRUE)
    expect_equal(found$estimate, log(rowMeans(density) / rowMeans(above + massive * density)))
    logs <- log(density / (above + massive * density))
    expect_equal(found$upper, apply(logs, 1, quantile, 0.9, names = FALSE))
  }
  expect_named(predict(fit, rows, "survival", draws = 3), c("x", "y", "surv_3"))
  expect_named(predict(fit, rows, "hazard", draws = 3), c("x", "y", "hazard_3"))
})

test_that("a hazard keeps its digits far in a tail, and is missing beyond the support", {
  fits <- fits_of_each_kind()
  far <- at_site(fits$student, "hazard", c(1e3, 1e9, 1e12))
  expect_true(all(far > 0 & diff(c(1, far)) < 0))
  expect_identical(at_site(fits$both_ends, "hazard", c(-1, 2, NA)), c(0, NA, NA))
})

test_that("the restricted mean is the mean of the capped quantiles", {
  skip_if_quick()
  probs <- ppoints(20000, 0.5)
  for (fit in fits_of_each_kind()) {
    horizon <- usual_responses(fit, c(0.4, 0.8))
    if (has_moving_nodes(fit)) horizon <- at_site(fit, "quantiles", probs = c(0.3, 0.9))
    quantiles <- predict(fit, data.frame(x = 0.4), "quantiles", probs = probs, draws = 2)$qSLGP_2
    expected <- vapply(as.numeric(horizon), function(h) mean(pmin(as.numeric(quantiles), h)), 1)
    found <- predict(fit, data.frame(x = 0.4), "rmst", horizon = horizon, draws = 2)
    expect_named(found, c("x", "horizon", "rmst_2"))
    expect_equal(found$horizon, horizon)
    expect_near(found$rmst_2, expected, 2e-3 * sd(as.numeric(quantiles)))
  }
  fit <- fits_of_each_kind()$rain
  expect_equal(at_site(fit, "rmst", horizon = c(-1, Inf)), c(-1, at_site(fit, "moments")))
})

test_that("a horizon is checked, and named if it is beyond the follow-up", {
  skip_if_not_installed("survival")
  fit <- response_fit("", cut_short(), formula = survival::Surv(y, event) ~ x)
  expect_near(expect_no_warning(at_site(fit, "rmst", horizon = 5)), 10 * pexp(5, 0.1), 0.3)
  expect_warning(
    at_site(fit, "rmst", horizon = c(4, 7)), "`horizon` 7 is beyond the last follow-up, at 5",
    class = "slgp_extrapolation"
  )
  expect_refused(at_site(fit, "rmst"), "needs `horizon`")
  expect_refused(at_site(fit, "rmst", horizon = "a"), "`horizon` must be numeric")
  expect_refused(at_site(fit, "rmst", horizon = NA), "`horizon` must be")
  expect_refused(at_site(fit, "moments", horizon = 1), "`horizon` does not apply")
  expect_refused(predict(map_fit(Species ~ 1, iris), type = "hazard"), "has no hazard")
})

test_that("on gbsg, the restricted means by arm lie within the intervals of survival's", {
  skip_if_quick()
  skip_if_not_installed("survival")
  formula <- survival::Surv(rfstime, status) ~ hormon + age + nodes + pgr
  found <- predict(
    automatic_fit(survival::gbsg, formula), type = "rmst", horizon = 1825, by = "hormon",
    summary = TRUE
  )
  peer <- summary(survival::survfit(update(formula, ~hormon), survival::gbsg), rmean = 1825)$table
  expect_near((found$estimate - peer[, "rmean"]) / peer[, "se(rmean)"], 0, qnorm(0.95))
})
