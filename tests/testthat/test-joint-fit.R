rows <- joint_rows(joint_kinds[c("continuous", "bounded", "count")], 60)
few <- list(ndraws = 8)
joint <- function(formula, data = rows, ...) {
  # So that `weights` and `subset` are found in the data.
  eval.parent(substitute(slgp(formula, data, ..., opts = few, seed = 1)))
}
fit <- joint(cbind(a, b) ~ x)

test_that("responses keep their types and names", {
  skip_if_quick()
  typed <- with(rows, data.frame(
    day = as.Date("2020-01-01") + round(20 * a),
    `the grade` = ordered(c > 3, labels = c("lo", "hi")),
    b = b, x = x, check.names = FALSE
  ))
  own <- joint(cbind(day, `the grade`, odds = b / (1 - b)) ~ ., typed)
  expect_s3_class(own, "slgp_joint", exact = TRUE)
  expect_identical(own$responses, c("day", "the grade", "odds"))
  expect_length(own$fits, 12)
  expect_identical(own$fits[["day | odds"]]$covariateName, c("odds", "x"))
  simulated <- simulate(own, newdata = typed[1:3, ])
  expect_named(simulated, c(own$responses, "x"))
  expect_identical(simulated[0, 1:2], typed[0, 1:2], ignore_attr = "seed")
  expect_identical(
    slgp_score(own, simulated),
    slgp_score(own, cbind(simulated[-3], b = simulated$odds / (1 + simulated$odds))),
    tolerance = 1e-8
  )
  expect_s3_class(joint(cbind(a) ~ x), "slgp", exact = TRUE)
})

test_that("the responses' names change no answer, nor do their units or the order of the rows", {
  renamed <- joint(cbind(b, z) ~ x, transform(rows, z = a))
  expect_identical(unname(fitted(renamed)[2:1]), unname(fitted(fit)))
  simulated <- function(fit) simulate(fit, 3, seed = 1, newdata = rows[1:2, ])
  expect_identical(simulated(renamed)$z, simulated(fit)$a)
  for (unit in c(1e-3, 1e3)) {
    rescaled <- joint(cbind(a, b) ~ x, transform(rows, a = unit * a)[60:1, ])
    expect_named(rescaled$fits, names(fit$fits))
  }
  # Swapping these responses leaves the same table.
  even <- data.frame(a = gl(2, 1, 40), b = gl(2, 2, 40), x = rows$x[1:40])
  even$z <- even$a
  expect_identical(
    predict(joint(cbind(b, z) ~ x, even), even), predict(joint(cbind(a, b) ~ x, even), even)
  )
})

test_that("three responses may be renamed too", {
  skip_if_quick()
  at <- transform(rows, z = a, y = b)
  answers <- function(fit, names) {
    ask <- function(...) draws_in(predict(fit, at[1:2, ], ...))
    list(ask(), ask("cdf", given = names[1:2]), ask(response = names[1], given = names[3]))
  }
  expect_identical(
    answers(joint(cbind(c, y, z) ~ x, at), c("z", "y", "c")),
    answers(joint(cbind(a, b, c) ~ x, at), c("a", "b", "c"))
  )
})

test_that("each link gets its own response's arguments, and its variables'", {
  own <- joint(
    cbind(a, b, c) ~ x, responseRange = list(b = c(-1, 2)), discrete = c(c = TRUE),
    atoms = list(a = rows$a[1]), predictorsUpper = 3, cyclic = NULL
  )
  for (name in names(own$fits)) {
    link <- own$fits[[name]]
    response <- substr(name, 1, 1)
    expect_identical(identical(link$support, c(-1, 2)), response == "b")
    expect_identical(grepl("discrete", printed(link, "Response")), response == "c")
    expect_identical(link$atoms, rows$a[1][response == "a"])
    expect_identical(link$predictorsRange$upper[length(link$predictorsRange$upper)], 3)
  }
  fixed <- joint(cbind(b, a) ~ x, hyperparams = list(lengthscale = 2:4 / 10, sigma2 = 1),
                 opts_BasisFun = list(nFreq = 5))
  expect_identical(fixed$fits[["a | b"]]$hyperparams$lengthscale, c(0.3, 0.2, 0.4))
  expect_refused(joint(cbind(a, b) ~ x, atoms = list(x = 0)), "Unknown response in `atoms`: `x`")
  expect_refused(joint(cbind(a, b) ~ x, discrete = list(a = 2)), "`discrete\\$a` must be TRUE")
  expect_refused(joint(cbind(a, b) ~ x, responseRange = list(0:1, 0:1)), "`responseRange` must")
  expect_refused(joint(cbind(a, b) ~ x, trend = identity), "`trend` belongs to one response")
  expect_refused(joint(cbind(a, b) ~ x, cyclic = c(z = 1)), "Unknown variable in `cyclic`")
})

test_that("responses that are zero together share their point masses between links", {
  zeros <- transform(rows, a = exp(a) * (c > 3), b = b * (c > 3))
  own <- joint(cbind(a, b) ~ 1, zeros)
  expect_identical(unname(vapply(own$fits, `[[`, 1, "atoms")), numeric(4))
  given <- expect_no_warning(
    predict(own, data.frame(a = 0, b = c(0, 0.3)), given = "b", summary = TRUE)
  )
  expect_near(given$estimate, 1:0, 0.15)
  expect_output(print(own$fits[["a | b"]]), "point masses set apart")
  expect_near(
    predict(own, data.frame(a = 0, b = 0), summary = TRUE)$estimate, mean(rows$c <= 3), 0.08
  )
})

test_that("a row that lacks one response follows na.action, and weights count rows", {
  skip_if_quick()
  holes <- replace(rows, cbind(c(3, 7), 1:2), NA)
  omitted <- joint(cbind(a, b) ~ x, holes)
  expect_identical(predict(omitted, rows), predict(joint(cbind(a, b) ~ x, rows[-c(3, 7), ]), rows))
  expect_identical(nobs(omitted), 58L)
  expect_output(print(omitted), "2 rows dropped")
  padded <- joint(cbind(a, b) ~ x, holes, na.action = na.exclude)
  tables <- list(
    predict(padded)$pdf_1, slgp_score(padded)$energy, simulate(padded)$b, fitted(padded)$a
  )
  for (values in tables) expect_identical(which(is.na(values)), c(3L, 7L))
  expect_refused(joint(cbind(a, b) ~ x, holes, na.action = na.fail), "NA in `a`, `b`")
  expect_refused(
    joint(cbind(a, b) ~ x, replace(holes, cbind(9, 2), Inf)), "`b` is infinite in row 9"
  )
  weighted <- joint(cbind(a, b) ~ x, weights = 1 + (c > 5), subset = x > 0.1)
  expect_identical(
    weights(weighted$fits[["b | a"]]), with(rows, 1 + (c > 5)[x > 0.1]), ignore_attr = TRUE
  )
  sampled <- joint(cbind(a, b) ~ x, sampling_weights = 1 + c)
  expect_named(slgp_score(sampled, rows[1:3, ]), c("log_score", "energy", "weight"))
})

test_that("responses that cannot be joint are refused with the reason", {
  skip_if_quick()
  expect_refused(joint(cbind(a, b, c, x) ~ 1), "4 responses.*up to 3")
  expect_refused(joint(cbind(a, a) ~ x), "`a` is repeated")
  expect_refused(joint(cbind(a, b) ~ b + x), "`b` cannot also be a covariate")
  expect_refused(joint(cbind(a, b = log(b)) ~ x), "`b` has the name of a column")
  expect_refused(joint(cbind(a, poly(b, 2)) ~ x), "must be a single column")
  expect_refused(joint(cbind(a, 0 * b) ~ x, discrete = FALSE), "`0 \\* b` is constant")
  expect_refused(joint(cbind(a, bb) ~ x), "no column `bb`")
  functions <- expression(
    cbind(a, 2 * a + 1), cbind(a, pmax(a, 1)), cbind(b, log(b)), cbind(a, a^2), cbind(b^2, b),
    cbind(a, b, a + b),
    cbind(b, exp(a), b * exp(a)), cbind(a, a + x)
  )
  many <- joint_rows(joint_kinds[c(1, 4, 2)], 300)
  for (code in functions) {
    expect_refused(slgp(stats::reformulate("x", code), many), "is a function of.*no joint density")
  }
  expect_warning(
    joint(cbind(a, a > 0) ~ x), "`a > 0` is a function of `a`", class = "slgp_dependent"
  )
  expect_warning(
    slgp(cbind(c, c %% 3) ~ x, many, discrete = TRUE, method = "MAP"), "`c%%3` is a function of `c`"
  )
  expect_no_warning(narrow <- joint(cbind(u = x + a / 1e4, v = exp(x) + b / 1e4) ~ x))
  expect_near(fitted(narrow)$u, rows$x, 0.01)
  expect_identical(nobs(expect_no_warning(joint(cbind(a, b) ~ x, rows[rep(1:30, 5), ]))), 150L)
  expect_warning(
    joint(cbind(a, a + b + (c - 4) / 1e4, b) ~ 1), "nearly a function", class = "slgp_dependent"
  )
  skip_if_not_installed("survival")
  expect_refused(joint(cbind(survival::Surv(b, c > 3), a) ~ x), "censored, so it cannot be one of")
})

test_that("update() keeps what it can, and follows the formula", {
  skip_if_quick()
  mode <- update(fit, "MAP")
  expect_identical(lapply(mode$fits, `[[`, "hyperparams"), lapply(fit$fits, `[[`, "hyperparams"))
  bounded <- update(mode, responseRange = list(b = c(0, 2)))
  three <- update(bounded, cbind(c, .) ~ ., discrete = list(c = TRUE))
  expect_identical(three$responses, c("c", "a", "b"))
  expect_identical(three$fits[["b | a, c"]]$support, c(0, 2))
  expect_identical(formula(update(three, cbind(a, c) ~ 1)), cbind(a, c) ~ 1, ignore_attr = TRUE)
  expect_identical(nobs(update(fit, newdata = rows[1:40, ])), 40L)
  expect_identical(getCall(bounded)$responseRange, quote(list(b = c(0, 2))))
  expect_refused(update(fit, a ~ .), "between one response and several")
  expect_refused(update(fit$fits$a, cbind(a, b) ~ .), "between one response and several")
  expect_identical(nrow(predict(update(fit, "Prior"), rows[1:2, ], "correlation")), 2L)
  expect_refused(predict(update(fit, "none")), "has no coefficients")
})

test_that("cross-validation scores each row by links that have not seen it", {
  skip_if_quick()
  folds <- rep(1:2, 30)
  scores <- slgp_cv(fit, folds)
  expect_named(scores, c("log_score", "energy", "fold"))
  link <- function(name) slgp_cv(update(fit, "MAP")$fits[[name]], folds)$log_score
  chains <- exp(link("a") + link("b | a")) + exp(link("b") + link("a | b"))
  expect_equal(slgp_cv(update(fit, "MAP"), folds)$log_score, log(chains / 2))
  expect_lt(mean(scores$log_score), mean(slgp_score(fit)$log_score))
  cluster <- two_workers()
  expect_identical(slgp_cv(fit, folds, cluster), scores)
  expect_identical(predict(joint(cbind(a, b) ~ x, cluster = cluster), rows), predict(fit, rows))
})

test_that("loo() is near the average of each order's own", {
  skip_if_not_installed("loo")
  own <- slgp(cbind(a, b) ~ x, rows, trend = FALSE, opts = list(ndraws = 400), seed = 1)
  quietly <- suppressWarnings
  link <- function(name) quietly(loo::loo(own$fits[[name]]))$pointwise[, "elpd_loo"]
  due <- log((exp(link("a") + link("b | a")) + exp(link("b") + link("a | b"))) / 2)
  expect_near(mean(quietly(loo::loo(own))$pointwise[, "elpd_loo"] - due), 0, 0.02)
  expect_near(mean(quietly(loo::waic(own))$pointwise[, "elpd_waic"] - due), 0, 0.03)
  hash <- function(fit) attr(quietly(loo::waic(fit)), "yhash")
  expect_identical(hash(own), hash(joint(cbind(b, a) ~ 1)))
})

test_that("print() and summary() state the model, the dependence and the checks", {
  skip_if_quick()
  expect_output(print(fit), "Response 2: +b in .*averaged over 2 orders")
  found <- summary(fit, newdata = joint_rows(joint_kinds[c(1, 4)], 40, seed = 2)[1:30, ])
  typical <- predict(fit, slgp_grid(fit), "correlation", summary = TRUE)
  expect_equal(found$correlation, typical[-1])
  expect_false(found$predictive$in_sample)
  expect_identical(found$fits[["a | b"]]$importance$variable[1], "b")
  expect_output(print(found), "a, b: .*out-of-sample.*Link a \\| b.*What matters")
  expect_true(summary(fit, newdata = rows[60:1, ], held_out = FALSE)$predictive$in_sample)
  expect_identical(row.names(timing(fit)), names(fit$fits))
  expect_identical(model.frame(fit), rows[c("a", "b", "x")], ignore_attr = "terms")
  expect_named(slgp_grid(fit, b = NULL), c("b", "x"))
})

test_that("a saved joint fit predicts what it did", {
  saved <- unserialize(serialize(fit, NULL))
  expect_identical(predict(saved, rows[1:3, ]), predict(fit, rows[1:3, ]))
  expect_identical(predict(update(saved, "MAP")), predict(update(fit, "MAP")))
})

test_that("broken arguments give a result or the package's error", {
  skip_if_quick()
  withr::local_pdf(NULL)
  site <- rows[1, ]
  calls <- list(
    list(predict, "response", "given", "type", "draws", "by", "newdata", "level"),
    list(function(...) predict(..., type = "probability"), "box"),
    list(function(fit, a, ...) predict(fit, ..., type = "probability", box = list(a = a)), "a"),
    list(function(...) predict(..., type = "hdr"), "probs"),
    list(simulate, "nsim", "type", "draws"),
    list(function(...) plot(..., n_grid = 4), "what", "response", "probs", "panels", "along"),
    list(
      function(fit, newdata, ...) update(fit, "none", ...), "responseRange", "discrete", "atoms",
      "nIntegral", "predictorsLower"
    )
  )
  failures <- character()
  for (call in calls) {
    for (name in unlist(call[-1])) {
      for (value in broken_values) {
        arguments <- replace(list(fit, newdata = site), name, list(value))
        failure <- foreign_error(do.call(call[[1]], arguments, quote = TRUE))
        failures <- c(failures, sprintf("%s = %s: %s", name, deparse1(value), failure))
      }
    }
  }
  expect_identical(failures, character())
})
