# What works for lm() works alike.

holes <- within(mtcars, wt[c(3, 20)] <- NA)

test_that("training rows keep their names, as in lm()", {
  skip_if_quick()
  unnamed <- `row.names<-`(holes, NULL)
  for (data in list(holes, unnamed, unnamed[32:2, ])) {
    for (action in c("na.omit", "na.exclude")) {
      fit <- map_fit(mpg ~ wt, data, weights = carb, subset = cyl != 6, na.action = action)
      peer <- lm(mpg ~ wt, data, weights = carb, subset = cyl != 6, na.action = action)
      labels <- names(fitted(peer))
      expect_identical(is.na(fitted(fit)), is.na(fitted(peer)))
      expect_identical(is.na(residuals(fit)), is.na(residuals(peer)))
      tables <- list(
        predict(fit), predict(fit, type = "cdf", summary = TRUE), predict(fit, type = "moments"),
        predict(fit, type = "quantiles", probs = 0.5), slgp_score(fit), simulate(fit)
      )
      for (table in tables) expect_identical(row.names(table), labels)
      expect_identical(is.na(simulate(fit)$mpg), unname(is.na(fitted(peer))))
      expect_identical(row.names(slgp_cv(fit, 2)), row.names(model.frame(peer)))
      expect_identical(row.names(model.frame(fit)), row.names(model.frame(peer)))
      expect_identical(weights(fit), weights(peer))
      expect_identical(na.action(fit), na.action(peer))
    }
  }
})

test_that("new rows keep their names, with a suffix where they are repeated", {
  fit <- map_fit(mpg ~ wt, mtcars)
  some <- mtcars[c(5, 2), ]
  expect_identical(row.names(predict(fit, some)), row.names(some))
  expect_identical(row.names(slgp_distance(fit, fit, some)), row.names(some))
  twice <- row.names(some[c(1, 1, 2, 2), ])
  expect_identical(row.names(predict(fit, some, "quantiles", probs = 1:2 / 3)), twice)
  expect_identical(row.names(simulate(fit, 2, newdata = some)), twice)
  plain <- predict(fit, data.frame(wt = 2:3), "quantiles", probs = 1:2 / 3)
  expect_identical(row.names(plain), as.character(1:4))
})

test_that("simulate() records what repeats it, and padding changes no number", {
  fit <- map_fit(mpg ~ wt, holes, na.action = na.exclude)
  peer <- lm(mpg ~ wt, holes)
  expect_identical(attr(simulate(fit, seed = 4), "seed"), attr(simulate(peer, seed = 4), "seed"))
  withr::local_preserve_seed()
  rm(list = intersect(".Random.seed", ls(globalenv(), all.names = TRUE)), envir = globalenv())
  first <- simulate(fit, 2)
  assign(".Random.seed", attr(first, "seed"), globalenv()) # nolint: object_name_linter.
  expect_identical(simulate(fit, 2), first)
  omitted <- simulate(map_fit(mpg ~ wt, holes, na.action = na.omit), 2, seed = 1)$mpg
  expect_identical(c(na.omit(simulate(fit, 2, seed = 1)$mpg)), omitted)
  expect_identical(simulate(fit, rep(2, 30), seed = 1)$mpg, omitted)
  expect_identical(nrow(simulate(fit, rep(2, 32))), 64L)
})

test_that("getCall() gives the call, and update() changes it as for lm()", {
  fit <- slgp(mpg ~ wt, mtcars, method = "MAP", seed = 1)
  expect_identical(getCall(fit), quote(slgp(
    formula = mpg ~ wt, data = mtcars, method = "MAP", seed = 1
  )))
  new <- update(fit, formula. = . ~ . + hp, weights = carb, newdata = mtcars[-1, ])
  expect_identical(getCall(new), quote(slgp(
    formula = mpg ~ wt + hp, data = mtcars[-1, ], method = "MAP", seed = 1, weights = carb
  )))
  # The refit keeps the old ranges, so it is close to the fresh fit and no more.
  expect_near(fitted(eval(getCall(new))), fitted(new), sd(mtcars$mpg) / 10)
  expect_identical(update(new, weights = NULL, evaluate = FALSE), getCall(new)[-6])
  merged <- update(update(fit, opts = list(ndraws = 5)), opts = list(iter = 50), evaluate = FALSE)
  expect_identical(merged$opts, list(ndraws = 5L, stan_iter = 50L))
  expect_refused(update(fit, . ~ ., formula. = . ~ 1), "`formula` is repeated")
})

test_that("the call of an update holds what followed from it", {
  fit <- rff_fit(
    mpg ~ wt, mtcars, hyperparams = list(lengthscale = c(0.2, 0.3), sigma2 = 1),
    responseRange = c(0, 40)
  )
  passed_on <- function(...) slgp(...)
  refits <- list(
    update(fit, hyperparams = list(lengthscale = c(wt = 0.5))), update(fit, qsec ~ .),
    update(fit, formula. = ". ~ . + hp"), update(fit, basisFunctionsUsed = "inducing points"),
    passed_on(mpg ~ wt, mtcars, method = "MAP", hyperparams = fit$hyperparams, seed = 0 + 1)
  )
  for (refit in refits) expect_same_fit(eval(getCall(refit)), refit, tolerance = 1e-4)
})

test_that("a call made by do.call() keeps no data and no function", {
  fit <- do.call(slgp, list(mpg ~ wt, mtcars, method = "none", trend = function(df) -df$mpg))
  expect_identical(getCall(fit), quote(
    slgp(formula = mpg ~ wt, data = `<not kept>`, method = "none", trend = `<not kept>`)
  ))
  expect_refused(update(fit, . ~ . + hp), "did not keep its `data`")
  weighted <- do.call("map_fit", list(mpg ~ wt, quote(mtcars), weights = mtcars$carb))
  expect_refused(update(weighted, newdata = mtcars[32:1, ]), "did not keep its `weights`")
  expect_identical(all.vars(formula(update(fit, . ~ . + hp, mtcars))), c("mpg", "wt", "hp"))
})

test_that("model.matrix(), terms() and weights() are those of lm()", {
  data <- transform(holes, gear = factor(gear), am = C(factor(am), contr.sum))
  formula <- log(mpg) ~ poly(hp, 2) + wt + gear + am
  fit <- map_fit(formula, data, subset = gear != 5, na.action = na.omit)
  expect_equal(model.matrix(fit), model.matrix(lm(formula, data, subset = gear != 5)))
  expect_identical(labels(terms(fit)), labels(terms(formula)))
  expect_null(weights(fit))
  parts <- as.list(mtcars)
  for (formula in c(mpg ~ cumsum(wt) + rank(hp), parts$mpg ~ parts$wt)) {
    fit <- map_fit(formula, mtcars, subset = 11:32)
    expect_equal(model.matrix(fit), model.matrix(lm(formula, mtcars, subset = 11:32)))
  }
})

test_that("coefficients have the same names in vcov() and confint(), and are found by them", {
  for (method in c("Prior", "MAP", "Laplace")) {
    fit <- rff_fit(mpg ~ wt, mtcars, method = method, opts = toy_opts)
    expect_identical(dimnames(vcov(fit)), rep(list(paste0("beta[", 1:30, "]")), 2))
  }
  expect_identical(confint(fit, rownames(vcov(fit))[c(4, 2)]), confint(fit)[c(4, 2), ])
  expect_identical(confint(fit, -(1:28)), confint(fit)[29:30, ])
  expect_refused(confint(fit, "wt"), "`parm` must be names from \"beta\\[1\\]\" .*not \"wt\"")
})
