test_that("results are identical on 1 and 2 threads, at sizes that use both", {
  skip_if_quick()
  skip_if_not_installed("survival")
  withr::local_seed(1)
  plain <- case_data(700, 2)
  cases <- list(
    list(plain, opts_BasisFun = list(nFreq = 45)),
    list(case_data(2500, 1), opts_BasisFun = list(nFreq = 45)),
    list(plain, interpolateBasisFun = "NN", nDiscret = 31, opts_BasisFun = list(nFreq = 45)),
    list(case_censor(case_data(9000, 2)), interpolateBasisFun = "WNN", nDiscret = 21),
    list(plain, basisFunctionsUsed = "inducing points", opts_BasisFun = list(numberPoints = 37))
  )
  for (case in cases) {
    results <- lapply(1:2, function(threads) {
      fit <- do.call(case_fit, c(case, list(
        method = "Variational", nIntegral = 43, opts = list(ndraws = 70), threads = threads,
        sigmaEstimationMethod = "heuristic"
      )))
      rows <- case[[1]][1:200, ]
      list(
        fit[c("coefficients", "logPost", "hyperparams")],
        engine_posterior(model_of(fit), coef(fit)[1, ], threads),
        predict(fit, rows, "quantiles", summary = TRUE), slgp_log_lik(fit, rows),
        simulate(fit, 2, seed = 1, newdata = rows)
      )
    })
    expect_identical(results[[1]], results[[2]])
  }
})

test_that("a forked child fits after its parent has used threads", {
  skip_on_os("windows")
  data <- withr::with_seed(2, case_data(600, 2))
  fit <- function() case_fit(data, threads = 2, opts_BasisFun = list(nFreq = 45))$logPost
  expected <- fit()
  child <- parallel::mcparallel(fit())
  result <- parallel::mccollect(child, wait = FALSE, timeout = 60)
  if (is.null(result)) tools::pskill(child$pid)
  expect_identical(result[[1]], expected)
})

test_that("a child that loads the package itself fits after its parent has used threads", {
  skip_if_quick()
  skip_on_os("windows")
  skip_if_not_installed("mgcv")
  skip_on_cran()
  job <- function() {
    # mgcv starts OpenMP's threads, which the child then lacks.
    mgcv::slanczos(crossprod(matrix(sin(1:40000), 200)), 3, nt = 2)
    fit <- function() {
      fastslgp::slgp(
        depth ~ long + lat, quakes, method = "MAP", sigmaEstimationMethod = "none", seed = 1,
        threads = 2
      )$logPost
    }
    child <- parallel::mcparallel(fit())
    result <- parallel::mccollect(child, wait = FALSE, timeout = 30)
    if (is.null(result)) tools::pskill(child$pid, tools::SIGKILL)
    list(child = result[[1]], parent = fit())
  }
  found <- in_new_process(job, attach = FALSE)
  expect_identical(found$child, found$parent)
})

test_that("unloading the library ends its threads", {
  skip_if_not(dir.exists("/proc/self/task"))
  skip_on_cran()
  counts <- in_new_process(function() {
    count <- function() length(dir("/proc/self/task"))
    before <- count()
    fastslgp::slgp(dist ~ speed, cars, sigmaEstimationMethod = "none", seed = 1, threads = 3)
    dyn.unload(getLoadedDLLs()$fastslgp[["path"]])
    # The system lists a thread for a moment after it has ended.
    for (attempt in 1:100) if (count() > before) Sys.sleep(0.01)
    c(before, count())
  }, attach = FALSE)
  expect_identical(counts[2], counts[1])
})

test_that("the argument, the option, OMP_NUM_THREADS and then at most 2 decide the threads", {
  withr::local_options(fastslgp.threads = NULL)
  with_variable <- function(value) withr::with_envvar(c(OMP_NUM_THREADS = value), threads_chosen())
  for (ignored in c(NA, "", "0", "many")) expect_true(with_variable(ignored) %in% 1:2)
  expect_identical(vapply(c("1", " 7,2"), with_variable, 1L, USE.NAMES = FALSE), c(1L, 7L))
  withr::local_envvar(OMP_NUM_THREADS = "1")
  withr::local_options(fastslgp.threads = 5)
  expect_identical(c(threads_chosen(), threads_chosen(3)), c(5L, 3L))
  withr::local_options(fastslgp.threads = "many")
  expect_error(threads_chosen(), "fastslgp.threads", class = "slgp_error")
})

test_that("the fastest back end is the default, and an unknown one is refused", {
  state <- kernel_backend()
  expect_identical(state$current, state$available[1])
  expect_true("portable" %in% state$available)
  expect_error(kernel_backend("abacus"), "back end", class = "slgp_error")
})

test_that("a seed repeats a fit and leaves the caller's stream alone, and set.seed() governs", {
  withr::local_seed(3)
  data <- case_data()
  draw <- function(seed) {
    coef(small_fit(y ~ x1, data, seed = seed))
  }
  before <- .Random.seed
  first <- draw(7)
  expect_identical(.Random.seed, before)
  expect_identical(draw(7), first)
  expect_false(identical(draw(8), first))
  expect_identical(withr::with_seed(1, draw(NULL)), withr::with_seed(1, draw(NULL)))
  expect_false(identical(draw(NULL), draw(NULL)))
  rm(".Random.seed", envir = globalenv())
  expect_identical(draw(7), first)
  expect_false(exists(".Random.seed", globalenv()))
})
