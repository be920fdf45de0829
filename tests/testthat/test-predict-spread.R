# Sums over a group's rows, or a joint fit's cells, depend on their blocks in the last digits.
rounding <- 1e-10

rows <- transform(toy_rows(40), count = round(2 * y), seen = z < 0.7)
row.names(rows) <- paste0("row", 1:40)
new_rows <- within(rows[c(1:7, 2), ], x[c(3, 5)] <- c(NA, 9))
joint <- slgp(cbind(y, count) ~ x, rows, opts = list(ndraws = 4), seed = 1)

test_that("a cluster changes no prediction, score, warning or error", {
  skip_if_quick()
  cluster <- two_workers()
  fit <- slgp(y ~ x, rows, opts = list(ndraws = 6), seed = 1)
  for (type in answer_types) {
    ask <- function(...) predict(fit, new_rows, type, horizon = if (type == "rmst") 5:6, ...)
    expect_as_serial(cluster, ask, draws = 2:3)
    expect_as_serial(cluster, ask, summary = TRUE)
    expect_as_serial(cluster, ask, by = "g", tolerance = rounding)
  }
  for (count in 0:1) expect_as_serial(cluster, predict, fit, rows[seq_len(count), ])
  expect_as_serial(cluster, predict, map_fit(y ~ 1, rows), type = "moments")
  expect_as_serial(cluster, slgp_score, fit, new_rows)

  ask <- function(...) predict(joint, new_rows[1:4, ], ...)
  for (type in c("density", "cdf", "correlation", "hdr")) {
    expect_as_serial(cluster, ask, type, summary = TRUE, tolerance = rounding)
  }
  expect_as_serial(cluster, ask, "probability", box = list(y = 5:6), by = "g", tolerance = rounding)
  expect_as_serial(cluster, ask, "quantiles", response = "y", tolerance = rounding)
  expect_as_serial(cluster, ask, "hdr", given = "y", tolerance = rounding)
  expect_as_serial(cluster, slgp_score, joint, new_rows)

  # Each job's own answers are within this limit.
  withr::with_options(list(fastslgp.max_memory = 1e5), {
    failure <- function(...) tryCatch(predict(fit, rows[rep(1:40, 20), ], ...), error = identity)
    expect_match(conditionMessage(failure()), "result of 800 rows")
    expect_identical(failure(cluster = cluster), failure())
  })

  skip_if_not_installed("survival")
  late <- map_fit(survival::Surv(y * z / 2, y, seen) ~ x, rows)
  expect_as_serial(cluster, slgp_score, late)
})

test_that("workers are sent no training rows", {
  skip_if_quick()
  cluster <- two_workers()
  record_shipments(cluster)
  expect_lean <- function(ask, fit, ...) {
    ask(fit, rows[1, ], ..., cluster = cluster)
    sent <- parallel::clusterEvalQ(cluster[1], sent)[[1]]
    expect_length(grepRaw("coefficients", sent), 1)
    for (trace in list(charToRaw("row40"), writeBin(rows$y, raw(), endian = "big"))) {
      expect_length(grepRaw(trace, sent, fixed = TRUE), 0)
    }
  }
  expect_lean(predict, map_fit(y ~ x, rows))
  expect_lean(slgp_score, joint)
  for (type in c("density", "correlation", "hdr")) expect_lean(predict, joint, type)
  expect_lean(predict, joint, "moments", response = "y")
})
