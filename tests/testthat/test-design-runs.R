fit <- valley_fit()
grid <- unit_grid()

# Draws of the chances of three cells at four sites, and of two targets that go with them.
toy_doubt <- with_seed(1, {
  latent <- matrix(rnorm(3 * 40), 3)
  odds <- array(exp(matrix(rnorm(12 * 3), 12) %*% latent), c(3, 4, 40))
  targets <- matrix(rnorm(2 * 3), 2) %*% latent
  list(chances = matrix(proportions(odds, 2:3), 12), targets = targets - rowMeans(targets))
})
toy_runs <- function(n) kernel_look_ahead(toy_doubt$chances, 3L, toy_doubt$targets, n, 1L)
toy_cells <- function(site) toy_doubt$chances[3 * site - 2:0, ]

test_that("one run's gain is the variance of the means that its outcomes reweight the draws to", {
  expected <- vapply(1:4, function(site) {
    sum(apply(toy_cells(site), 1, function(chance) {
      mean(chance) * sum(apply(toy_doubt$targets, 1, weighted.mean, chance)^2)
    }))
  }, 1)
  runs <- toy_runs(1)
  expect_equal(runs$first, expected)
  expect_identical(runs$sites, which.max(expected))
})

test_that("a batch gains what a regression on all of its outcomes explains", {
  runs <- toy_runs(7)
  expect_gt(length(unique(runs$sites)), 1)
  for (n in 1:7) {
    # The last cell of each run is implied by its others.
    cells <- lapply(runs$sites[1:n], function(site) toy_cells(site)[1:2, ])
    chances <- do.call(rbind, cells)
    means <- rowMeans(chances)
    moments <- tcrossprod(chances) / 40
    for (run in 1:n) moments[2 * run - 1:0, 2 * run - 1:0] <- diag(means[2 * run - 1:0])
    links <- tcrossprod(chances, toy_doubt$targets) / 40
    explained <- sum(links * solve(moments - tcrossprod(means), links))
    expect_equal(sum(runs$gains[1:n]), explained, tolerance = 1e-6)
  }
})

test_that("the result is rows of the candidates, with the best one as predict() sees it", {
  labelled <- cbind(grid, note = seq_len(nrow(grid)))
  set.seed(1)
  before <- .Random.seed
  expect_silent(chosen <- slgp_design(fit, labelled, n = 10, level = 0.8))
  expect_identical(.Random.seed, before)
  expect_named(chosen, c("x", "note", "criterion"))
  expect_identical(chosen$x, grid$x[chosen$note])
  expect_true(all(chosen$criterion > 0) && sum(chosen$criterion) < 1)
  expect_gte(length(unique(chosen$x)), 5)
  expect_lt(max(abs(chosen$x - 0.3)), 0.31)
  medians <- far_out(predict(fit, grid, "quantiles", probs = 0.5, summary = TRUE, level = 0.8))
  best <- which.min(medians$estimate)
  expect_equal(attr(chosen, "best"), cbind(labelled, medians[summary_columns])[best, ])
  expect_output(print(chosen), "criterion.*Best so far")
  expect_identical(slgp_design(fit, labelled, n = 10, level = 0.8, threads = 2), chosen)
  expect_named(slgp_design(fit, chosen), names(chosen))
  expect_identical(slgp_design(fit, grid[c(1:41, 41:1), , drop = FALSE], n = 10)$x, chosen$x)
  expect_identical(slgp_design(fit, grid[7, , drop = FALSE], n = 3)$x, rep(grid$x[7], 3))
})

test_that("each type and goal finds its own best", {
  skip_if_quick()
  best <- function(goal, ..., candidates = grid) {
    attr(slgp_design(fit, candidates, goal, ...), "best")
  }
  predicted <- function(pick, rows, ...) {
    found <- far_out(predict(fit, rows, ..., summary = TRUE))
    found[pick(found$estimate), c("x", summary_columns)]
  }
  at_limit <- cbind(grid, y = 0.3)
  expect_equal(best("maximise", probs = 0.9), predicted(which.max, grid, "quantiles", probs = 0.9))
  expect_equal(best("min", type = "moments"), predicted(which.min, grid, "moments"))
  expect_equal(
    best("max", type = "moments", power = 2, centered = TRUE),
    predicted(which.max, grid, "moments", power = 2, centered = TRUE)
  )
  expect_equal(
    best("min", type = "rmst", horizon = 1), predicted(which.min, grid, "rmst", horizon = 1)
  )
  exceeding <- predicted(which.min, at_limit, "survival")
  expect_equal(best("min", type = "survival", threshold = 0.3), exceeding)
  expect_equal(best("min", type = "cdf", lower.tail = FALSE, candidates = at_limit)[-2], exceeding)
  expect_gt(min(slgp_design(fit, grid, "maximize", 5)$x), 0.7)
  expect_null(best("learn"))
})

test_that("a batch does not go to one point, even where the best is beyond doubt", {
  steep <- data.frame(x = seq(0.6, 1, by = 0.02))
  expect_lte(max(table(slgp_design(fit, steep, "maximize", 10)$x)), 5)
})

test_that("learning goes where no run has been", {
  gapped <- valley_fit(c(ppoints(50) * 0.4, 0.8 + ppoints(30) * 0.2))
  chosen <- slgp_design(gapped, unit_grid(500), "learn", 8)$x
  expect_gte(sum(chosen > 0.4 & chosen < 0.8), 6)
  expect_gte(length(unique(chosen)), 6)
})

test_that("a shortlist of many candidates loses little", {
  few <- slgp_design(fit, unit_grid(61), n = 10)
  many <- slgp_design(fit, unit_grid(901), n = 10)
  expect_equal(sum(many$criterion), sum(few$criterion), tolerance = 0.15)
  expect_lt(abs(attr(many, "best")$x - attr(few, "best")$x), 1 / 60)
})

test_that("the loop finds the best setting, and knows it better than as many even runs do", {
  skip_if_quick()
  runs <- valley_runs(ppoints(30))
  looped <- valley_fit(runs$x)
  for (step in 1:5) {
    runs <- rbind(runs, valley_runs(slgp_design(looped, grid, n = 10)$x, seed = step + 1))
    looped <- update(looped, data = runs)
  }
  site <- data.frame(x = 0.3)
  at_best <- function(fit) predict(fit, site, "quantiles", probs = 0.5, summary = TRUE)
  expect_lt(at_best(looped)$sd, at_best(fit)$sd)
  expect_lt(max(runs$x[-(1:30)]), 0.7)
  expect_lt(abs(attr(slgp_design(looped, grid), "best")$x - 0.3), 0.1)
})

test_that("every kind of response and of posterior can be designed for", {
  skip_if_quick()
  kinds <- kinds_of_runs()
  for (name in names(kinds$fits)) {
    own <- kinds$fits[[name]]
    question <- if (name == "label") list(type = "density", threshold = "top")
    chosen <- do.call(slgp_design, c(list(own, kinds$candidates, n = 3), question))
    learnt <- slgp_design(own, kinds$candidates, "learn", 3)
    expect_true(all(c(chosen$criterion >= 0, learnt$criterion > 0)), label = name)
    if (name %in% c("day", "grade")) {
      expect_s3_class(attr(chosen, "best")$estimate, class(kinds$rows[[name]])[1])
    }
    for (design in list(chosen, learnt)) expect_identical(plotted(design), design)
  }
  expect_refused(slgp_design(kinds$fits$label, grid), "no order")
  for (method in c("Prior", "Laplace", "MCMC")) {
    other <- ignore_short_chains(update(fit, method, opts = list(chains = 1, iter = 200)))
    expect_identical(nrow(slgp_design(other, grid, n = 2)), 2L)
  }
})

test_that("what cannot be designed for is refused, with the reason", {
  expect_refused(slgp_design(update(fit, "MAP"), grid), "MAP fit.*method = \"Variational\"")
  expect_refused(slgp_design(update(fit, "none"), grid), "no coefficients")
  expect_refused(slgp_design(small_fit(dist ~ 1, cars), grid), "no covariates")
  expect_refused(slgp_design(fit), "`candidates` is missing")
  expect_refused(slgp_design(fit, grid[0, , drop = FALSE]), "`candidates` has no rows")
  expect_refused(slgp_design(fit, grid$x), "`candidates` must be a data frame")
  expect_refused(slgp_design(fit, data.frame(z = 1)), "`candidates` has no column `x`")
  expect_refused(slgp_design(fit, data.frame(x = c(1, NA))), "`candidates` lacks `x` in row 2")
  expect_refused(slgp_design(fit, grid, "maximze"), "Did you mean \"maximize\"")
  expect_refused(slgp_design(fit, grid, n = 0), "`n` must be a whole number")
  expect_refused(slgp_design(fit, grid, probs = 1:2 / 3), "`probs` must be one value")
  expect_refused(slgp_design(fit, grid, probs = 1), "no finite value in rows 1, 2")
  expect_refused(slgp_design(fit, grid, type = "moments", probs = 0.5), "does not apply")
  expect_refused(slgp_design(fit, grid, type = "hdr"), "`type` must be one of")
  expect_refused(slgp_design(fit, grid, type = "survival"), "needs `threshold`")
  expect_refused(slgp_design(fit, grid, threshold = 1), "`threshold` does not apply")
  expect_refused(slgp_design(fit, grid, treshold = 1), "Did you mean `threshold`")
  expect_refused(slgp_design(fit, grid, draws = 1), "One draw")
  expect_warning(slgp_design(fit, grid, draws = 1:9), "rests on 9 draws", class = "slgp_warning")
})
