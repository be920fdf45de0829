rows <- toy_rows()

test_that("oversized requests are refused at once, with the limit and the cure", {
  skip_if_quick()
  expect_refused(
    slgp(y ~ x, rows, opts_BasisFun = list(nFreq = 4500)), "9,000, above the limit of 4,000.*nFreq"
  )
  expect_refused(slgp(y ~ x, rows, nIntegral = 1e5, method = "MAP"), "nodes is 100,000.*nIntegral")
  expect_refused(
    rff_fit(y ~ x, rows, basisFunctionsUsed = "ind", opts_BasisFun = list(numberPoints = 3000)),
    "inducing points is 3,000"
  )
  expect_refused(slgp(y ~ g, data.frame(y = 1:1001, g = gl(1001, 1))), "at most 1000 levels")
  fit <- rff_fit(y ~ x, rows, opts_BasisFun = list(nFreq = 200))
  expect_refused(predict(fit, draws = rep(1, 4e5)), "number of draws.*Pick some `draws`")
  expect_refused(predict(fit, type = "hdr", probs = ppoints(1e5)), "`probs` is 100,000")
})

test_that("only work that needs the Hessian is limited in its functions", {
  fit <- rff_fit(y ~ x, rows)
  withr::local_options(fastslgp.limits = c(functions = 20))
  expect_same_fit(rff_fit(y ~ x, rows), fit)
  for (use in list(vcov, logLik, function(fit) update(fit, "MCMC"))) {
    expect_refused(use(fit), "options\\(fastslgp.limits = c\\(functions = Inf")
  }
  withr::local_options(fastslgp.limits = c(functions = Inf))
  expect_identical(dim(vcov(fit)), c(30L, 30L))
  for (bad in list(5, c(nodes = -1), c(node = 5))) {
    withr::local_options(fastslgp.limits = bad)
    expect_refused(vcov(fit), "fastslgp.limits")
  }
})

test_that("a fit of over 2^20 draws predicts from all of them", {
  skip_if_quick()
  skip_on_cran()
  fit <- rff_fit(y ~ x, rows, opts_BasisFun = list(nFreq = 1), nIntegral = 5)
  fit$coefficients <- rbind(fit$coefficients, 0)
  many <- replace(fit, "coefficients", list(fit$coefficients[rep(1:2, each = 2^19 + 1), ]))
  expect_equal(means_of(many, rows[1, ]), means_of(fit, rows[1, ]))
})

test_that("a prediction that fits in memory on one thread is made, and the same", {
  fit <- rff_fit(y ~ x, rows, method = "Prior", threads = 2)
  expected <- means_of(fit)
  withr::local_options(fastslgp.max_memory = 2e6)
  expect_identical(means_of(fit), expected)
})
