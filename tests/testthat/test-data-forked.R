test_that("forked follows its documented distribution", {
  centre <- 10 + 0.2 * forked$north
  half_gap <- 2.5 * plogis(forked$east - 5)
  upper <- 0.3 + 0.04 * forked$north
  pit <- upper * pnorm(forked$value, centre + half_gap, 0.8) +
    (1 - upper) * pnorm(forked$value, centre - half_gap, 0.8)
  expect_gt(ks.test(pit, "punif")$p.value, 0.05)
})
