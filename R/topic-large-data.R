#' Millions of rows, and databases
#'
#' [slgp()] takes large data in the same call as small data, from memory or from a database.
#' `vignette("benchmarks")` has the times and the memory.
#'
#' @section Binning:
#' Above 50,000 rows, an [automatic call][slgp-glossary] *bins* them: rows that lie in one small
#' cell of the covariates and one short interval of the response count as one weighted row. The
#' cells shrink as the rows grow, up to four million, and further where the distribution changes
#' quickly. Point masses, levels and discrete responses stay exact.
#'
#' Rows are left as they are if the cells would change a distribution's variance by over 3%, or with
#' more than four numeric covariates. Each then costs time and 1 to 2 kB. Naming
#' `interpolateBasisFun` turns binning off.
#'
#' The variables' scales are chosen on 20,000 rows and the outermost ones, so the order of many rows
#' has a slight effect.
#'
#' @section Databases:
#' `data` may be a table from [dplyr::tbl()], and stays where it is: the database counts its rows,
#' draws 20,000, and bins them all. `subset` and the weights must be expressions that dbplyr can
#' translate. The tests run SQLite and PostgreSQL 15; DuckDB 1.5 and Spark 3.5 (through sparklyr, on
#' one machine) have passed the same test.
#'
#' * Up to 200,000 rows are simply fetched.
#' * A term such as `log(x)` is binned by its column. One that has several columns, turns back or
#'   makes labels, such as `I(a - b)`, `poly(x, 2)` or `cut(x, 5)`, needs columns of few values, and
#'   so does a date. Compute others first, as numbers, with [dplyr::mutate()].
#' * If the rows cannot be binned, or there are several responses, 200,000 are sampled, with a
#'   warning.
#' * The database's draw does not follow `seed`, so two calls differ slightly.
#' * The fit keeps the bins and the drawn rows, with a few that stand for the outermost bins.
#'   Plots, residuals, `loo()` and [slgp_cv()] see only those rows, while `nobs()` and `logLik()`
#'   count all.
#'
#' @seealso [fastslgp-package] for threads, clusters and the limit on memory.
#' @name slgp-large-data
NULL
