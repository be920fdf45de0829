# How the cost grows with rows, rank and covariates. Run from this folder: Rscript scale.R

source("scale-tasks.R")

measure_all <- function(plan, how) {
  do.call(rbind, do.call(Map, c(list(f = how), plan)))
}

# The paper's cost study. MCMC is two chains of 300.
grid <- function(...) {
  expand.grid(..., n = 10^(2:4), covariates = 1, p = c(50, 100, 200, 500), stringsAsFactors = FALSE)
}
study <- rbind(
  grid(work = "MAP", scheme = c("nothing", "NN", "WNN")),
  grid(work = c("Laplace", "Variational", "MCMC"), scheme = "WNN")
)
costs <- measure_all(study, measure)
save_results(costs[names(costs) != "megabytes"], "cost-study")

large <- utils::read.table(header = TRUE, text = "
  work    n   covariates p    scheme
  MAP     1e4 1          500  nothing
  MAP     1e5 1          500  nothing
  MAP     1e6 1          500  nothing
  MAP     1e5 1          500  NN
  MAP     1e6 1          500  NN
  MAP     1e5 1          500  WNN
  MAP     1e6 1          500  WNN
  MAP     1e4 1          2000 WNN
  MAP     1e6 1          2000 WNN
  MAP     1e4 10         500  nothing
  bare    1e4 10         NA   auto
  predict 1e4 1          400  WNN
  predict 1e5 1          400  WNN
")
save_results(
  measure_all(large, function(...) in_new_process("scale-tasks.R", "measure", list(...))), "scale"
)

rows <- 10^(4:6)
save_results(data.frame(n = rows, seconds = vapply(rows, nn_gradient_seconds, 1)), "nn-gradient")
