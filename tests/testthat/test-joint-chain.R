test_that("each pair of kinds has one coherent distribution", {
  skip_if_quick()
  for (i in seq_along(joint_kinds)) {
    for (j in seq_len(i)) {
      kinds <- joint_kinds[c(i, j)]
      # The sums need smooth draws, and the first seed's classes earn a rough process.
      rows <- joint_rows(kinds, seed = 1 + ("categorical" %in% names(kinds)))
      expect_coherent(fit_kinds(kinds, rows = rows), kinds)
    }
  }
})

test_that("so have the variants of those kinds, a ridge and a MAP fit", {
  skip_if_quick()
  grades <- function(z) cut(z, c(-Inf, -1, 0, 1, Inf), ordered_result = TRUE)
  variants <- list(
    ordinal = list(make = grades, grid = point_grid(grades(c(-2, -0.5, 0.5, 2)))),
    dial = list(
      make = function(z) round(3 * z) %% 24, discrete = TRUE, period = 24, grid = point_grid(0:23)
    ),
    inflated = list(
      make = function(z) (z > 0) * qpois(pnorm(abs(z)), 6), discrete = TRUE, grid = point_grid(0:60)
    ),
    wide = list(
      make = function(z) round(200 + 40 * z), discrete = TRUE, grid = point_grid(0:600)
    )
  )
  for (name in names(variants)) {
    kinds <- c(variants[name], joint_kinds["categorical"])
    expect_coherent(fit_kinds(kinds), kinds)
  }
  kinds <- joint_kinds[c("bounded", "count")]
  expect_coherent(fit_kinds(kinds, method = "MAP"), kinds)
  rows <- transform(joint_rows(joint_kinds[c(1, 1)]), b = a + 0.1 * b)
  ridge <- slgp(cbind(a, b) ~ x, rows, opts = list(ndraws = 4), seed = 1)
  expect_true(has_moving_nodes(ridge$fits[["a | b"]]))
  fine <- list(grid = line_grid(c(-40, -25, -18, -14, -11, -135:135 / 15, 11, 14, 18, 25, 40)))
  expect_coherent(ridge, list(fine = fine, fine = fine), tables = 0.03)
})

rows <- joint_rows(joint_kinds[c("continuous", "bounded", "categorical")])
bounds <- list(b = 0:1)
pair <- slgp(cbind(a, b) ~ x, rows, responseRange = bounds, opts = list(ndraws = 8), seed = 1)

test_that("a draw is one order's product of links, and the estimate is their mean", {
  link <- function(name) exp(t(slgp_log_lik(pair$fits[[name]], rows[1:5, ])))
  chains <- list(link("a") * link("b | a"), link("b") * link("a | b"))
  if (names(pair$fits)[1] == "b") chains <- rev(chains)
  joint <- draws_in(predict(pair, rows[1:5, ]))
  expect_equal(joint[, c(1, 3, 5, 7)], chains[[1]][, c(1, 3, 5, 7)])
  expect_equal(joint[, c(2, 4, 6, 8)], chains[[2]][, c(2, 4, 6, 8)])
  expect_equal(predict(pair, rows[1:5, ], summary = TRUE)$estimate, rowMeans(joint))
  expect_equal(slgp_score(pair, rows[1:5, ])$log_score, log(rowMeans(joint)))
  expect_equal(slgp_log_lik(pair, rows[1:5, ]), t(log(joint)))
  mode <- update(pair, "MAP")
  link <- function(name) exp(c(slgp_log_lik(mode$fits[[name]], rows[1:5, ])))
  expect_equal(
    predict(mode, rows[1:5, ])$pdf_1, (link("a") * link("b | a") + link("b") * link("a | b")) / 2
  )
})

test_that("a predictive conditional weighs the draws by what is given", {
  at <- data.frame(a = c(-1, 0.5), b = 0.7, x = 0.2)
  estimate <- function(...) predict(pair, at, ..., summary = TRUE)$estimate
  expect_equal(estimate(given = "b") * estimate(response = "b"), estimate())
  weights <- draws_in(predict(pair, at, response = "b"))
  cdf <- draws_in(predict(pair, at, "cdf", given = "b"))
  expect_near(estimate("cdf", given = "b"), rowSums(cdf * weights) / rowSums(weights), 5e-4)
  expect_gt(max(abs(estimate("cdf", given = "b") - rowMeans(cdf))), 1e-3)
  expect_equal(
    estimate("cdf", response = "a"), rowMeans(draws_in(predict(pair, at, "cdf", response = "a")))
  )
})

test_that("three responses have one distribution, in whatever order they are written", {
  skip_if_quick()
  fit <- slgp(cbind(a, b, c) ~ x, rows, responseRange = bounds, opts = list(ndraws = 12), seed = 1)
  grids <- lapply(joint_kinds[c("continuous", "bounded", "categorical")], `[[`, "grid")
  all <- data.frame(
    expand.grid(stats::setNames(lapply(grids, `[[`, "values"), letters[1:3])), x = 0.5
  )
  widths <- Reduce(`*`, expand.grid(lapply(grids, `[[`, "widths")))
  masses <- draws_in(predict(fit, all)) * widths
  expect_near(colSums(masses), 1, 0.005)
  site <- data.frame(x = 0.5)
  levels <- data.frame(c = grids[[3]]$values, site)
  expect_near(draws_in(predict(fit, levels, response = "c")), rowsum(masses, all$c), 0.005)
  box <- list(a = c(0, Inf), b = c(NA, 0.5), c = c("low", "top"))
  inside <- all$a > 0 & all$b <= 0.5 & all$c != "mid"
  found <- draws_in(predict(fit, site, "probability", box = box))
  expect_near(found, colSums(masses[inside, ]), 0.005)
  for (name in c("a", "b")) {
    below <- all[[name]] <= box[[name]][is.finite(box[[name]])]
    at <- data.frame(a = 0, b = 0.5, c = "top", site)
    cdf <- function(...) draws_in(predict(fit, at, "cdf", response = name, ...))
    expect_near(cdf(), colSums(masses[below, ]), 0.005)
    top <- all$c == "top"
    expect_near(cdf(given = "c"), colSums(masses[below & top, ]) / colSums(masses[top, ]), 0.01)
  }
  mean_of <- function(values) colSums(masses * values) / colSums(masses)
  spread <- function(values) sqrt(mean_of(values^2) - mean_of(values)^2)
  expect_near(
    draws_in(predict(fit, site, "correlation")),
    (mean_of(all$a * all$b) - mean_of(all$a) * mean_of(all$b)) / spread(all$a) / spread(all$b), 0.01
  )

  other <- slgp(
    cbind(c, b, a) ~ x, rows, responseRange = bounds, opts = list(ndraws = 12), seed = 1
  )
  expect_identical(predict(other, rows[1:3, ]), predict(fit, rows[1:3, ]))
  expect_identical(slgp_score(other, rows[1:3, ]), slgp_score(fit, rows[1:3, ]))
  expect_identical(predict(other, site, "hdr"), predict(fit, site, "hdr"))
  simulated <- lapply(list(fit, other), simulate, 5, seed = 1, newdata = site)
  expect_named(simulated[[2]], c("c", "b", "a", "x"))
  expect_identical(simulated[[2]][c("a", "b", "c")], simulated[[1]][c("a", "b", "c")])
})

test_that("a row's answer depends on no other row, draw or thread", {
  skip_if_quick()
  at <- data.frame(a = c(0, NA, 1, 0), b = c(0.5, 0.5, 0.2, 0.3), x = c(0.2, 0.5, NA, 0.9))
  questions <- list(
    list(), list("survival"), list("correlation"), list(response = "a"),
    list("quantiles", probs = 0.3, response = "b"), list("moments", given = "a"),
    list("probability", box = list(b = c(0.2, 0.6)), given = "a")
  )
  for (question in questions) {
    ask <- function(rows, ...) draws_in(do.call(predict, c(list(pair, rows), question, list(...))))
    all <- ask(at, threads = 2)
    expect_false(anyNA(all[c(1, 3), 1]))
    expect_identical(ask(at, threads = 1), all)
    expect_equal(ask(at[4, ], draws = c(6, 3)), all[4, c(6, 3), drop = FALSE])
    expect_identical(nrow(ask(at[0, ])), 0L)
  }
})
