# The engine against a dense fit in plain R, against the CPU's peak rate, and against itself. Run
# from this folder: Rscript engine.R

source("common.R")
internal <- asNamespace("fastslgp")

# The paper's one-covariate WNN fit by dense products and optim(), with the basis and sigma2 of
# `fit`.
dense_fit <- function(fit) {
  basis <- fit$BasisFunParam
  m <- 101
  cell <- function(values, lower, upper) {
    position <- (values - lower) / (upper - lower) * (m - 1)
    base <- pmin(floor(position), m - 2)
    list(index = cbind(base, base + 1), weight = cbind(1 - (position - base), position - base))
  }
  t <- cell(datasets::quakes$depth, 40, 680)
  x <- cell(datasets::quakes$long, 165, 190)
  weight <- t$weight[, c(1, 2, 1, 2)] * x$weight[, c(1, 1, 2, 2)]
  sites <- sort(unique(c(x$index)))
  corner <- t$index[, c(1, 2, 1, 2)] + 1 + m * (match(x$index[, c(1, 1, 2, 2)], sites) - 1)
  points <- cbind(seq_len(m) - 1, rep(sites, each = m)) / (m - 1) / 0.15
  features <- cos(points %*% t(basis$freq) + rep(basis$offset, each = nrow(points))) * basis$coef[1]
  quadrature <- c(0.5, rep(1, m - 2), 0.5) / (m - 1)
  last <- NULL
  densities <- function(beta) {
    if (!identical(beta, last$beta)) {
      height <- exp(matrix(features %*% beta, m))
      density <- height / rep(colSums(height * quadrature), each = m)
      last <<- list(beta = beta, density = density, terms = weight * density[c(corner)])
    }
    last
  }
  value <- function(beta) {
    sum(log(rowSums(densities(beta)$terms))) - sum(beta^2) / (2 * fit$hyperparams$sigma2)
  }
  gradient <- function(beta) {
    at <- densities(beta)
    claimed <- 0 * at$density
    claimed[sort(unique(c(corner)))] <- rowsum(c(at$terms / rowSums(at$terms)), c(corner))
    residual <- claimed - at$density * quadrature * rep(colSums(claimed), each = m)
    drop(crossprod(features, c(residual))) - beta / fit$hyperparams$sigma2
  }
  control <- list(fnscale = -1, maxit = 1000)
  stats::optim(numeric(fit$p), value, gradient, method = "L-BFGS-B", control = control)$value
}

# A function that measures one core's GFLOP/s on registers, with the instructions of a back end.
peak_meter <- function(back_end) {
  flags <- c(avx512 = "-mavx512f -mfma", avx2 = "-mavx2 -mfma", portable = "")[[back_end]]
  folder <- tempfile()
  dir.create(folder)
  file.copy("peak.c", folder)
  library <- file.path(folder, paste0("peak", .Platform$dynlib.ext))
  system2(
    file.path(R.home("bin"), "R"), c("CMD SHLIB -o", library, file.path(folder, "peak.c")),
    env = paste0("PKG_CFLAGS=", shQuote(flags)), stdout = FALSE
  )
  routine <- getNativeSymbolInfo("multiply_adds", dyn.load(library))
  function() {
    max(replicate(3, {
      seconds <- seconds_of(result <- .C(routine, flops = 0, total = 0))
      result$flops / seconds / 1e9
    }))
  }
}

# A function of the thread count that measures one gradient's time, net of building the model, and
# the rate of its matrix products.
gradient_meter <- function(fit, count) {
  model <- internal$training_target(internal$open_fit(fit))
  points <- matrix(fit$coefficients, fit$p, count + 1)
  counts <- fit$BasisFunParam$counts
  # For products, the engine's own count includes the zeros that pad the staircase.
  flops <- if (is.null(counts)) {
    internal$engine_log_posterior(model, points[, 1], 1L)$flops
  } else {
    4 * model$n_sites * (sum(counts) + length(counts) * model$n_nodes)
  }
  function(threads) {
    time <- function(points) seconds_of(internal$engine_log_posterior(model, points, threads, TRUE))
    seconds <- (time(points) - time(points[, 1])) / count
    c(seconds = seconds, gigaflops = flops / seconds / 1e9)
  }
}

# A shared machine's speed drifts, so the sides of a ratio are measured in turn, many times over.
in_turns <- function(measure, rounds = 31) {
  measure()
  apply(replicate(rounds, measure()), 1, stats::median)
}

# Evaluates `code` while child processes spin on every core but one.
with_busy_cores <- function(code) {
  children <- replicate(parallel::detectCores() - 1, parallel::mcparallel(repeat NULL), FALSE)
  on.exit({
    for (child in children) tools::pskill(child$pid)
    suppressWarnings(parallel::mccollect(children))
  })
  code
}

automatic <- function(...) fastslgp::slgp(depth ~ long + lat, datasets::quakes, seed = 1, ...)

figures <- list()
record <- function(values) figures[names(values)] <<- values

map <- transect("MAP")
record(c("dense fit: gap in log-posterior" = abs(dense_fit(map) - map$logPost)))
stopifnot(figures[[1]] < 1e-3)
record(in_turns(rounds = 5, function() {
  dense <- seconds_of(dense_fit(map))
  ours <- median_seconds(function() transect("MAP", threads = 2), budget = 0.2)
  c("dense fit: seconds" = dense, "dense fit over MAP" = dense / ours)
}))
record(in_turns(function() {
  methods <- c("MAP", "Laplace", "Variational")
  times <- vapply(methods, function(method) seconds_of(transect(method, threads = 2)), 1)
  c(
    stats::setNames(times, paste0(methods, ": seconds")),
    "Laplace over MAP" = times[[2]] / times[[1]],
    "Variational over Laplace" = times[[3]] / times[[2]]
  )
}))

meters <- list(
  transect = gradient_meter(map, 1000), plane = gradient_meter(plane(), 50),
  "plane in products" = gradient_meter(automatic(method = "MAP"), 100)
)
threaded <- list(
  "the plane's fit" = function(threads) seconds_of(plane(threads = threads)),
  "the plane's gradient" = function(threads) meters$plane(threads)[["seconds"]],
  "the transect's fit" = function(threads) seconds_of(transect("MAP", threads = threads)),
  "a fit of 50 rows" = function(threads) {
    seconds_of(fastslgp::slgp(
      dist ~ speed, datasets::cars, method = "MAP", sigmaEstimationMethod = "none", seed = 1,
      threads = threads
    ))
  }
)
names(threaded) <- paste("two threads: gain on", names(threaded))
record(in_turns(function() vapply(threaded, function(time) time(1L) / time(2L), 1)))

crowded <- list(
  "the plane's fit" = function(threads) plane(threads = threads),
  "an automatic fit" = function(threads) automatic(threads = threads),
  "MCMC" = function(threads) {
    opts <- list(stan_chains = 2, stan_iter = 400)
    suppressWarnings(transect("MCMC", opts = opts, threads = threads))
  }
)
names(crowded) <- paste("one core busy: two threads' time over one's on", names(crowded))
record(with_busy_cores(in_turns(rounds = 15, function() {
  vapply(crowded, function(work) seconds_of(work(2L)) / seconds_of(work(1L)), 1)
})))

for (back_end in internal$backend()$available) {
  internal$backend(back_end)
  measure_peak <- peak_meter(back_end)
  values <- in_turns(rounds = 15, function() {
    peak <- measure_peak()
    costs <- vapply(meters, function(meter) meter(1L), numeric(2))
    c(peak, 1000 * costs["seconds", ], costs["gigaflops", ] / peak)
  })
  record(stats::setNames(values, paste0(back_end, ": ", c(
    "peak GFLOP/s of one core", paste("ms per gradient,", names(meters)),
    paste("share of the peak,", names(meters))
  ))))
}
invisible(internal$backend(internal$backend()$available[1]))

save_machine()
save_results(data.frame(figure = names(figures), value = unlist(figures)), "engine")
