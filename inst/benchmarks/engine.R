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

# One core's rate of multiply-adds on registers, with the instructions of a back end.
peak_gigaflops <- function(back_end) {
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
  max(replicate(20, {
    seconds <- seconds_of(result <- .C(routine, flops = 0, total = 0))
    result$flops / seconds / 1e9
  }))
}

# The time of one gradient, net of building the model, and the rate of its matrix products.
gradient_cost <- function(fit, threads, count) {
  model <- internal$engine_model(unclass(fit))
  points <- matrix(fit$coefficients, fit$p, count + 1)
  time <- function(points) {
    median_seconds(function() internal$log_posterior(model, points, threads, TRUE))
  }
  seconds <- (time(points) - time(points[, 1])) / count
  c(
    seconds = seconds,
    gigaflops = internal$log_posterior(model, points[, 1], 1L)$flops / seconds / 1e9
  )
}

figures <- list()
record <- function(name, value) figures[[name]] <<- unname(value)

map <- transect("MAP")
record("dense fit: gap in log-posterior", abs(dense_fit(map) - map$logPost))
stopifnot(figures[[1]] < 1e-3)
record("dense fit: seconds", median_seconds(function() dense_fit(map)))
for (method in c("MAP", "Laplace", "Variational")) {
  record(paste0(method, ": seconds"), median_seconds(function() transect(method, threads = 2)))
}
record("dense fit over MAP", figures[["dense fit: seconds"]] / figures[["MAP: seconds"]])
record("Laplace over MAP", figures[["Laplace: seconds"]] / figures[["MAP: seconds"]])
record(
  "Variational over Laplace", figures[["Variational: seconds"]] / figures[["Laplace: seconds"]]
)

thread_gain <- function(work) {
  median_seconds(function() work(1)) / median_seconds(function() work(2))
}
record(
  "two threads: gain on the plane's fit", thread_gain(function(threads) plane(threads = threads))
)
record(
  "two threads: gain on the transect's fit",
  thread_gain(function(threads) transect("MAP", threads = threads))
)
record("two threads: gain on a fit of 50 rows", thread_gain(function(threads) {
  fastslgp::slgp(
    dist ~ speed, datasets::cars, method = "MAP", sigmaEstimationMethod = "none", seed = 1,
    threads = threads
  )
}))

fits <- list(transect = map, plane = plane())
counts <- c(transect = 2000, plane = 100)
record("two threads: gain on the plane's gradient", {
  gradient_cost(fits$plane, 1L, 100)[["seconds"]] / gradient_cost(fits$plane, 2L, 100)[["seconds"]]
})
for (back_end in internal$backend()$available) {
  internal$backend(back_end)
  peak <- peak_gigaflops(back_end)
  record(paste0(back_end, ": peak GFLOP/s of one core"), peak)
  for (name in names(fits)) {
    cost <- gradient_cost(fits[[name]], 1L, counts[[name]])
    record(paste0(back_end, ": ms per gradient, ", name), 1000 * cost[["seconds"]])
    record(paste0(back_end, ": share of the peak, ", name), cost[["gigaflops"]] / peak)
  }
}
internal$backend(internal$backend()$available[1])

save_machine()
name <- c(commandArgs(trailingOnly = TRUE), "engine")[1]
save_results(data.frame(figure = names(figures), value = unlist(figures)), name)
