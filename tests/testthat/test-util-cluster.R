# Keeps a worker busy until `file` exists, and then removes it. It gives up after a minute.
busy_until <- function(file) {
  bquote({
    for (i in 1:6000) if (!file.exists(.(file))) Sys.sleep(0.01)
    unlink(.(file))
  })
}

expect_lost <- function(code) expect_refused(code, "worker of `cluster` has died, or .* stopped")

for (kind in names(cluster_kinds)) {
  test_that(paste("a", kind, "cluster does as one process does, until a worker dies"), {
    cluster <- two_workers(kind)
    data <- withr::with_seed(1, case_data())
    chains <- function(start, cluster = NULL) {
      fit <- case_fit(
        data,
        method = "MCMC", opts = list(chains = 3), epsilonStart = start, cluster = cluster
      )
      list(coef(fit), fit$diagnostics$mcmc$sampler)
    }
    expect_as_serial(cluster, chains, if (kind == "PSOCK") matrix(sin(1:54), 3))
    fit <- map_fit(mpg ~ wt, mtcars)
    expect_as_serial(cluster, slgp_cv, fit, 3)
    expect_as_serial(cluster, predict, fit, type = "quantiles")

    # The first job to fail is not the first in order.
    flag <- withr::local_tempfile()
    jobs <- list(
      call("{", busy_until(flag), warning_code("careful", "mine"), error_code("first")),
      call("{", call("file.create", flag), warning_code("unseen"), quote(stop("second")))
    )
    expect_warning(
      expect_refused(run_code(cluster, jobs[[1]], jobs[[2]]), "^first$"), "^careful$",
      class = "mine"
    )
    expect_identical(parallel::clusterCall(cluster, sqrt, 4), list(2, 2))

    skip_on_os("windows")
    signal <- bquote(tools::pskill(.(Sys.getpid()), tools::SIGINT))
    interrupting <- call("{", signal, busy_until(flag))
    expect_true(tryCatch(run_code(cluster, interrupting), interrupt = function(interrupt) TRUE))
    file.create(flag)
    expect_identical(run_code(cluster, 1, 2, 3), list(1, 2, 3))

    ended <- withr::local_tempfile()
    busy <- call("{", busy_until(flag), call("file.create", ended))
    expect_lost(run_code(cluster, busy, quote(tools::pskill(Sys.getpid(), tools::SIGKILL))))
    expect_lost(predict(fit, cluster = cluster))
    expect_false(file.exists(ended))
    file.create(flag)
    while (!file.exists(ended)) Sys.sleep(0.01)
    stop_workers(cluster)
    expect_lost(slgp_cv(fit, 2, cluster))
  })
}

test_that("workers follow the caller's options, and get their own back", {
  cluster <- two_workers()
  parallel::clusterCall(cluster, options, fastslgp.threads = 3)
  fit <- map_fit(y ~ x, toy_rows())
  withr::local_options(fastslgp.threads = 1, fastslgp.max_memory = 1e4)
  option <- quote(getOption("fastslgp.threads"))
  expect_equal(run_code(cluster, option, option), list(1, 1))
  failure <- function(...) tryCatch(slgp_cv(fit, 2, ...), slgp_error = identity)
  expect_match(conditionMessage(failure()), "above the limit")
  expect_identical(failure(cluster), failure())
  expect_identical(parallel::clusterCall(cluster, getOption, "fastslgp.threads"), list(3, 3))
  expect_null(parallel::clusterCall(cluster, getOption, "fastslgp.max_memory")[[1]])

  skip_on_os("windows")
  interrupted <- quote(for (i in 1:6000) Sys.sleep(tools::pskill(Sys.getpid(), tools::SIGINT) / 99))
  expect_refused(run_code(cluster, interrupted), "worker of `cluster` failed: it was interrupted")
})

test_that("a stopped cluster does not write to the connections that took its place", {
  cluster <- two_workers("FORK")
  parallel::stopCluster(cluster)
  path <- withr::local_tempfile()
  files <- list()
  while (!all(vapply(cluster, function(node) c(node$con), 1L) %in% getAllConnections())) {
    files <- c(files, list(file(path, "wb")))
  }
  expect_lost(run_code(cluster, 1))
  for (file in files) close(file)
  expect_identical(file.size(path), 0)
})

test_that("anything but a cluster is refused", {
  fit <- map_fit(y ~ x, toy_rows())
  for (cluster in list(2, list(), structure(list(1), class = "cluster"))) {
    expect_refused(case_fit(data.frame(y = 3:4), cluster = cluster), "`cluster` must be a cluster")
    expect_refused(predict(fit, cluster = cluster), "`cluster` must be a cluster")
    expect_refused(slgp_score(fit, cluster = cluster), "`cluster` must be a cluster")
  }
})
