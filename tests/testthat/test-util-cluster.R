local_workers <- function(envir = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not(dir.exists(system.file("Meta", package = "fastslgp")), "not installed")
  cluster <- parallel::makePSOCKcluster(2, master = "localhost")
  withr::defer(for (i in 1:2) try(parallel::stopCluster(cluster[i]), silent = TRUE), envir)
  parallel::clusterCall(cluster, eval, call(".libPaths", .libPaths()))
  cluster
}

test_that("chains on a cluster give the draws of one process", {
  cluster <- local_workers()
  data <- withr::with_seed(1, case_data())
  for (start in list(NULL, matrix(sin(1:54), 3))) {
    fit <- function(cluster) {
      case_fit(
        data,
        method = "MCMC", opts = list(chains = 3), epsilonStart = start, cluster = cluster
      )
    }
    spread <- fit(cluster)
    local <- fit(NULL)
    expect_identical(coef(spread), coef(local))
    expect_identical(summary(spread)$mcmc$sampler, summary(local)$mcmc$sampler)
  }
})

test_that("a worker's warnings, errors and death come home as conditions", {
  cluster <- local_workers()
  expect_warning(spread_jobs(cluster, list("careful"), warn), "careful", class = "slgp_warning")
  expect_error(
    spread_jobs(cluster, list(1, "a"), log), "worker of `cluster` failed: non-numeric",
    class = "slgp_error"
  )
  expect_identical(spread_jobs(cluster, list(1, 4, 9), sqrt), list(1, 2, 3))
  expect_error(spread_jobs(cluster, list("no"), quit), "worker of `cluster`", class = "slgp_error")
})

test_that("answers left over from an interrupted call are not taken for new ones", {
  cluster <- local_workers()
  # An interrupt leaves a call that was sent, and whose answer was never read.
  send <- utils::getFromNamespace("sendCall", "parallel")
  send(cluster[[1]], run_job, list(100, sqrt, list()), tag = 1)
  expect_identical(spread_jobs(cluster, list(1, 4, 9), sqrt), list(1, 2, 3))
  expect_identical(parallel::clusterCall(cluster, sqrt, 4), list(2, 2))
})

test_that("workers follow the caller's options, and get their own back", {
  cluster <- local_workers()
  parallel::clusterCall(cluster, options, fastslgp.threads = 3)
  fit <- toy_fit(y ~ x, toy_rows())
  withr::local_options(fastslgp.threads = 1, fastslgp.max_memory = 1e4)
  expect_identical(spread_jobs(cluster, list(NULL, NULL), resolve_threads), list(1L, 1L))
  expect_refused(slgp_cv(fit, 2, cluster = cluster), "worker.*above the limit")
  expect_identical(parallel::clusterCall(cluster, getOption, "fastslgp.threads"), list(3, 3))
  expect_null(parallel::clusterCall(cluster, getOption, "fastslgp.max_memory")[[1]])
})

test_that("anything but a cluster is refused", {
  expect_error(case_fit(data.frame(y = 3:4), cluster = 2), "`cluster`", class = "slgp_error")
})
