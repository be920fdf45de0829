# Counts, classes and survival times beside their usual models, and the coverage of the bands for
# each kind of response. Arguments: `tables`, `coverage` or both.

library(fastslgp)
source("common.R")
source("families-tables.R")
source("families-truth.R")

measure_group <- function(group, tables, methods) {
  runs <- expand.grid(method = names(methods), table = names(tables), stringsAsFactors = FALSE)
  scores <- repeated(nrow(runs), function(run) {
    held_out_score(tables[[runs$table[run]]], methods[[runs$method[run]]])
  })
  data.frame(group, runs[2:1], score = drop(scores))
}

measure_coverage <- function(response, signal, n) {
  found <- repeated(40, function(seed) {
    band_coverage(simulations[[response]], signals[[signal]], n, seed)
  })
  data.frame(response, signal, n, t(colMeans(found)), se = standard_error(found[, "coverage"]))
}

if ("tables" %in% commandArgs(TRUE)) {
  save_results(rbind(
    measure_group("Counts: log score", count_tables(), count_methods),
    measure_group("Classes: log score", class_tables(), class_methods),
    measure_group("Survival: Brier score", survival_tables(), survival_methods)
  ), "families")
}

if ("coverage" %in% commandArgs(TRUE)) {
  runs <- expand.grid(
    n = c(200, 1000), signal = names(signals), response = names(simulations),
    stringsAsFactors = FALSE
  )
  found <- Map(measure_coverage, runs$response, runs$signal, runs$n)
  save_results(do.call(rbind, found), "families-coverage")
}
