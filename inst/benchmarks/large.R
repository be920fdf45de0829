# The automatic call and a MAP fit on up to ten million rows, mgcv::bam() beside them, and a table
# of twice that size in SQLite. Each measurement has a process of its own. Linux only. Run from this
# folder: Rscript large.R

source("common.R")

fitters <- list(
  automatic = function(rows) fastslgp::slgp(y ~ x1 + x2, rows, seed = 1),
  MAP = function(rows) {
    fastslgp::slgp(
      y ~ x1 + x2, rows, method = "MAP", interpolateBasisFun = "WNN",
      sigmaEstimationMethod = "heuristic", seed = 1, opts_BasisFun = list(nFreq = 250)
    )
  }
)

# The mean log density that a fit loses to the truth on new rows.
score_gap <- function(fit) {
  rows <- simulated_rows(2e4, 2, seed = 2)
  scores <- suppressWarnings(fastslgp::slgp_score(fit, rows))
  mean(simulated_truth(rows) - scores$log_score)
}

# `megabytes` is the process's peak with the data, and `idle` what it held before it read those.
measure <- function(work, file) {
  loadNamespace("fastslgp")
  idle <- peak_megabytes()
  remote <- endsWith(file, "sqlite")
  rows <- if (remote) dplyr::tbl(DBI::dbConnect(RSQLite::SQLite(), file), "rows") else readRDS(file)
  fit <- NULL
  run <- function() {
    fit <<- NULL
    fit <<- fitters[[work]](rows)
  }
  seconds <- seconds_of(run())
  megabytes <- peak_megabytes()
  if (seconds < 5) seconds <- median_seconds(run)
  data.frame(
    work = if (remote) "database" else work, n = stats::nobs(fit), p = fit$p, seconds = seconds,
    megabytes = megabytes, idle = idle, data = 3 * 8 * stats::nobs(fit) / 2^20,
    # The MAP fit ends at its data, and gives some new rows no density.
    gap = if (work == "automatic") score_gap(fit) else NA_real_
  )
}

# The three take turns, as a shared machine's speed drifts.
beside_bam <- function(file) {
  rows <- readRDS(file)
  bam <- function(formula) mgcv::bam(formula, data = rows, discrete = TRUE, nthreads = 2)
  times <- replicate(8, c(
    automatic = seconds_of(fitters$automatic(rows)),
    "bam, s(x1) + s(x2)" = seconds_of(bam(y ~ s(x1) + s(x2))),
    "bam, te(x1, x2)" = seconds_of(bam(y ~ te(x1, x2)))
  ))
  data.frame(work = rownames(times), seconds = apply(times[, -1], 1, stats::median))
}

if (sys.nframe() == 0) {
  files <- c(rows = tempfile(), table = tempfile(fileext = ".sqlite"))
  measured <- function(name, ...) in_new_process("large.R", name, list(...))
  results <- NULL
  for (n in 10^(4:7)) {
    saveRDS(simulated_rows(n, 2), files[["rows"]], compress = FALSE)
    for (work in names(fitters)) {
      results <- rbind(results, measured("measure", work, files[["rows"]]))
    }
    if (n == 1e6) save_results(measured("beside_bam", files[["rows"]]), "large-bam")
  }
  rows <- simulated_rows(2e7, 2)
  saveRDS(rows, files[["rows"]], compress = FALSE)
  connection <- DBI::dbConnect(RSQLite::SQLite(), files[["table"]])
  DBI::dbWriteTable(connection, "rows", rows)
  DBI::dbDisconnect(connection)
  for (file in files) results <- rbind(results, measured("measure", "automatic", file))
  save_results(results, "large")
}
