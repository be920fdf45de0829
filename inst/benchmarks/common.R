# What the benchmarks share.

seconds_of <- function(code) {
  started <- Sys.time()
  force(code)
  as.numeric(Sys.time() - started, units = "secs")
}

# Calls `work` at least `least` times, and further for up to `budget` seconds. The first call, which
# loads code, does not count unless it is slow.
median_seconds <- function(work, least = 3, budget = 2) {
  times <- seconds_of(work())
  if (times < budget) times <- numeric()
  while (length(times) < least || (sum(times) < budget && length(times) < 51)) {
    times <- c(times, seconds_of(work()))
  }
  stats::median(times)
}

# NULL for `work` that does not finish in time, or with `all` for any that fails.
within_seconds <- function(work, limit, all = FALSE) {
  on.exit(setTimeLimit())
  setTimeLimit(elapsed = limit)
  tryCatch(work(), error = function(error) {
    if (!all && !grepl("time limit", conditionMessage(error))) stop(error)
  })
}

package_data <- function(name, package) {
  home <- new.env()
  utils::data(list = name, package = package, envir = home)
  home[[name]]
}

# A smooth of each covariate that has values enough, for both the mean and the scale.
fit_gaulss <- function(frame) {
  smooth <- vapply(frame[-1], function(x) is.numeric(x) && length(unique(x)) > 10, NA)
  terms <- sprintf(ifelse(smooth, "s(%s)", "%s"), names(smooth))
  formulas <- list(stats::reformulate(terms, names(frame)[1]), stats::reformulate(terms))
  suppressWarnings(mgcv::gam(formulas, family = mgcv::gaulss(), data = frame))
}

# The process's peak resident memory. Linux only; NA elsewhere.
peak_megabytes <- function() {
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE)))[1] / 1024
}

# How far some code raises the resident memory above what the process holds now.
megabytes_of <- function(code) {
  gc()
  writeLines("5", "/proc/self/clear_refs")
  before <- peak_megabytes()
  force(code)
  peak_megabytes() - before
}

# Runs a function of the script `file` in a new R process, so that its memory is its own.
in_new_process <- function(file, name, arguments) {
  worker <- parallel::makePSOCKcluster(1)
  on.exit(parallel::stopCluster(worker))
  run <- function(folder, file, name, arguments) {
    setwd(folder)
    source(file)
    do.call(name, arguments)
  }
  environment(run) <- globalenv()
  parallel::clusterCall(worker, run, getwd(), file, name, arguments)[[1]]
}

# Two modes that move and widen with the first two covariates; any others are noise.
simulated_rows <- function(n, n_covariates, seed = 1) {
  set.seed(seed)
  rows <- as.data.frame(replicate(n_covariates, stats::runif(n), simplify = FALSE))
  names(rows) <- paste0("x", seq_len(n_covariates))
  level <- (rows[[1]] + rows[[min(2, n_covariates)]]) / 2
  rows$y <- ifelse(stats::runif(n) < rows[[1]], sin(3 * level), -level) +
    stats::rnorm(n, sd = 0.2 + 0.2 * level)
  rows
}

# Their log density, for two covariates.
simulated_truth <- function(rows) {
  level <- (rows$x1 + rows$x2) / 2
  mode <- function(centre) stats::dnorm(rows$y, centre, 0.2 + 0.2 * level)
  log(rows$x1 * mode(sin(3 * level)) + (1 - rows$x1) * mode(-level))
}

# The paper's fit of depth along longitude, and over the plane. `fit` is either package's slgp().
transect <- function(method, ..., fit = fastslgp::slgp, basis = "RFF", sigma = "heuristic",
                     options = list(nFreq = 200, MatParam = 5 / 2)) {
  fit(
    depth ~ long,
    data = datasets::quakes, method = method, basisFunctionsUsed = basis,
    interpolateBasisFun = "WNN", hyperparams = list(lengthscale = c(0.15, 0.15), sigma2 = 1.4),
    sigmaEstimationMethod = sigma, predictorsLower = 165, predictorsUpper = 190,
    responseRange = c(40, 680), seed = 1, opts_BasisFun = options, ...
  )
}

plane_rows <- function() {
  set.seed(1)
  sample(nrow(datasets::quakes), 750)
}

plane <- function(..., fit = fastslgp::slgp, basis = "RFF", sigma = "heuristic",
                  options = list(nFreq = 250, MatParam = 5 / 2)) {
  fit(
    depth ~ long + lat,
    data = datasets::quakes[plane_rows(), ], method = "MAP", basisFunctionsUsed = basis,
    interpolateBasisFun = "WNN", hyperparams = list(lengthscale = rep(0.15, 3), sigma2 = 0.9),
    sigmaEstimationMethod = sigma, predictorsLower = c(165, -40), predictorsUpper = c(190, -10),
    responseRange = c(40, 680), seed = 1, opts_BasisFun = options, ...
  )
}

save_results <- function(results, name) {
  numbers <- vapply(results, is.double, NA)
  results[numbers] <- lapply(results[numbers], signif, 4)
  print(results, row.names = FALSE)
  utils::write.csv(results, file.path("results", paste0(name, ".csv")), row.names = FALSE)
}

# These replace what was saved for the same method.
save_method_results <- function(results, name) {
  file <- file.path("results", paste0(name, ".csv"))
  saved <- if (file.exists(file)) utils::read.csv(file)
  save_results(rbind(saved[!saved$method %in% results$method, ], results), name)
}

# A row of what `work(seed)` gives for each seed up to `count`, on two processes.
repeated <- function(count, work) {
  rows <- parallel::mclapply(seq_len(count), function(seed) {
    set.seed(seed)
    suppressWarnings(work(seed))
  }, mc.cores = 2)
  stopifnot(vapply(rows, is.numeric, NA))
  do.call(rbind, rows)
}

standard_error <- function(values) stats::sd(values) / sqrt(length(values))

save_machine <- function() {
  info <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
  cpu <- grep("^model name", info, value = TRUE)
  blas <- extSoftVersion()[["BLAS"]]
  save_results(data.frame(
    cpu = sub(".*: ", "", c(cpu, "unknown")[1]), cores = parallel::detectCores(),
    back_end = fastslgp:::backend()$current, r = format(getRversion()),
    blas = file.path(basename(dirname(blas)), basename(blas))
  ), "machine")
}
