rows <- large_rows(12000)
new_rows <- large_rows(1000, 2)

local_few_knots()

# Names and labels that would break a query that pasted them.
hostile <- c(y = "y\"; DROP TABLE rows; --", g = "a `b' c")
label <- "it's'); DROP TABLE rows; --"

expect_as_in_memory <- function(formula, table, rows, new_rows, ...) {
  fits <- lapply(list(table, rows), function(data) slgp(formula, data, method = "MAP", ...))
  expect_match(printed(fits[[1]], "Data"), "by the database")
  expect_equal(nobs(fits[[1]]), nobs(fits[[2]]))
  expect_identical(fits[[1]]$atoms, fits[[2]]$atoms)
  expect_equal(fits[[1]]$predictorsRange, fits[[2]]$predictorsRange)
  expect_lt(abs(mean_score(fits[[1]], new_rows) - mean_score(fits[[2]], new_rows)), 0.01)
  invisible(fits[[1]])
}

expect_engine_works <- function(connection) {
  local_small_limits()
  odd <- function(rows) {
    rows$g <- rep_len(c("plain", label, "other"), nrow(rows))
    rows$y <- exp(pmax(rows$y, 0))
    rows$w <- rep_len(c(1L, 0L, 2L, 1L), nrow(rows))
    stats::setNames(rows, c("x", "z", hostile, "w"))
  }
  rows <- odd(rows)
  rows[5, hostile[["g"]]] <- "rare"
  rows$x[c(1, 9)] <- NA
  table <- stored(connection, rows)

  formula <- eval(bquote(log(.(as.name(hostile[["y"]]))) ~ x + .(as.name(hostile[["g"]]))))
  fit <- expect_as_in_memory(formula, table, rows, odd(new_rows))
  expect_true(is.finite(mean_score(fit, rows[5, ])))
  expect_match(printed(fit, "Data"), "^12,000 rows.*; 2 missing values in x, kept$")
  dropping <- expect_as_in_memory(formula, table, rows, odd(new_rows), na.action = na.omit)
  expect_match(printed(dropping, "Data"), "^11,998 rows.*; 2 rows")
  kept <- bquote(.(as.name(hostile[["g"]])) != label)
  chosen <- eval(bquote(slgp(z ~ 1, table, method = "MAP", weights = w, subset = .(kept))))
  used <- rows[rows[[4]] != label, ]
  expect_equal(attr(logLik(chosen), "nobs"), sum(used$w))
  expect_near(means_of(chosen, used[1, ]), weighted.mean(used$z, used$w), 0.005)
  expect_true(DBI::dbExistsTable(connection, "rows"))
}

test_that("SQLite bins a table as memory does, whatever its names", {
  skip_if_quick()
  expect_engine_works(local_sqlite())
})

test_that("so does PostgreSQL", {
  skip_if_quick()
  expect_engine_works(local_postgres())
})

test_that("censored, discrete and surveyed responses are binned there too", {
  skip_if_quick()
  skip_if_not_installed("survival")
  local_small_limits()
  more <- function(rows) {
    transform(rows, time = pmin(y, 1.5), ended = as.integer(y < 1.5), count = round(3 * y))
  }
  table <- stored(local_sqlite(), more(rows))
  expect_as_in_memory(survival::Surv(time, ended) ~ x, table, more(rows), more(new_rows))
  expect_as_in_memory(count ~ x, table, more(rows), more(new_rows), discrete = TRUE)
  fit <- slgp(y ~ x, table, method = "MAP", sampling_weights = 1 + x)
  expect_equal(attr(logLik(fit), "nobs"), sum(1 + rows$x)^2 / sum((1 + rows$x)^2))
})

test_that("a fit goes on without its database, until it needs other bins", {
  skip_if_quick()
  local_small_limits()
  connection <- local_sqlite()
  table <- stored(connection, rows)
  fit <- slgp(y ~ x, table, method = "MAP")
  wider <- update(fit, . ~ . + z)
  expect_equal(nobs(wider), 12000)
  expect_gt(mean_score(wider, new_rows), mean_score(fit, new_rows) + 0.1)
  DBI::dbRemoveTable(connection, "rows")
  fit <- update(unserialize(serialize(fit, NULL)), "Laplace", opts = list(ndraws = 10))
  expect_equal(attr(logLik(fit), "nobs"), 12000)
  total <- 12000 * mean_score(update(fit, "MAP"), rows)
  expect_equal(as.numeric(logLik(fit)), total, tolerance = 0.01)
  expect_length(residuals(fit), nrow(model.frame(fit)))
  expect_refused(update(fit, . ~ z), "database of `data` could not answer")
})

test_that("a small table is fetched, and one that cannot be binned is sampled with a warning", {
  skip_if_quick()
  connection <- local_sqlite()
  small <- stored(connection, rows[1:80, ], "small")
  expect_same_fit(map_fit(y ~ ., small), map_fit(y ~ ., rows[1:80, ]))
  local_small_limits()
  table <- stored(connection, transform(rows, a = rev(x), b = rev(z)))
  for (formula in c(y ~ ., y ~ I(x - z), y ~ sin(9 * x), cbind(y, z) ~ 1)) {
    expect_warning(
      fit <- map_fit(formula, table, method = "none"), "3,000 were sampled", class = "slgp_sampled"
    )
    expect_equal(nobs(fit), 3000)
    expect_output(print(fit), "sampled\\s+from\\s+the\\s+database's\\s+12,000")
  }
})

test_that("bad requests to a database are refused", {
  skip_if_quick()
  local_small_limits()
  rows$x[7000] <- NA
  rows$z[7001] <- Inf
  table <- stored(local_sqlite(), rows)
  expect_refused(slgp(y ~ xx, table), "no column `xx`. Did you mean `x`")
  expect_refused(slgp(y ~ x, table, na.action = na.fail), "`na.action` refused the NA in `x`")
  expect_refused(slgp(y ~ z, table), "`z` is infinite")
  expect_refused(slgp(y ~ x, table, weights = x - 1e-3), "`weights` must be numbers from 0")
  expect_refused(slgp(y ~ x, table, weights = 0 * x), "`weights` are all zero")
  expect_refused(slgp(y ~ x, table, subset = x > 2), "no rows")
  expect_refused(slgp(y ~ x, table, subset = unknown(x)), "could not answer")
  expect_refused(predict(map_fit(y ~ x, new_rows), table), "`newdata` is in a database")
})

test_that("the SQL for Spark has only what Spark knows", {
  skip_without_database(NULL)
  # Older versions know only Hive, whose dialect Spark extends.
  simulate <- get0("simulate_spark_sql", asNamespace("dbplyr")) %||% dbplyr::simulate_hive
  lazy <- dbplyr::lazy_frame(y = 1, `a b` = 1, g = "a", w = 1, con = simulate())
  queries <- queries_of(y ~ `a b` + g, lazy, pmax(rows$y, 0), rows$x)
  sql <- vapply(queries, dbplyr::sql_render, "")
  called <- unlist(regmatches(sql, gregexpr("[A-Za-z_]+(?=[(])", sql, perl = TRUE)))
  expect_setequal(toupper(called), c("FLOOR", "COUNT", "SUM", "MIN", "MAX", "RANDOM"))
  expect_match(sql, "[`\"]a b[`\"] AS [`\"]v2[`\"]")
  expect_match(sql[1], "GROUP BY [`\"]k1[`\"], [`\"]k2[`\"], [`\"]k3[`\"]")
  expect_match(sql[2], "ORDER BY random[(][)]\\s+LIMIT 9", ignore.case = TRUE)
})
