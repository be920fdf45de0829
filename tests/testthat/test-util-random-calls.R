test_that("random ordinary and broken arguments give a result or the package's error", {
  skip_if_quick()
  skip_if_not_installed("survival")
  found <- random_calls(400, seed = 2)
  expect_identical(found$failures, character())
  expect_gt(sum(found$results), 100)
})

test_that("a fit in a forked child does not hang after a threaded fit in the parent", {
  skip_on_os("windows")
  # The new process has a time limit, so a hang fails the test.
  found <- in_new_process(function() {
    fit <- function(seed) {
      coef(slgp(depth ~ long, quakes, seed = seed, threads = 2, opts = list(ndraws = 5)))
    }
    list(parent = lapply(1:2, fit), children = parallel::mclapply(1:2, fit, mc.cores = 2))
  })
  expect_identical(found$children, found$parent)
})
