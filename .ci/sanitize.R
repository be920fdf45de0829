# A short pass over the C code, which .ci/sanitize runs. A sanitizer's report ends the process.

# Under the sanitizer, compiling R code takes longer than running it.
invisible(compiler::enableJIT(0))
library(fastslgp)
options(fastslgp.threads = 2)
helpers <- new.env(parent = asNamespace("fastslgp"))
for (file in c("helper-rows.R", "helper-internals.R", "helper-damage.R")) {
  sys.source(file.path("tests/testthat", file), helpers)
}
backend <- fastslgp:::backend

step <- function(label, code) {
  seconds <- system.time(code, gcFirst = FALSE)[["elapsed"]]
  cat(sprintf("%-34s %5.1f s\n", label, seconds))
}

# Sizes are odd, so that every vector loop has a remainder.
rows <- helpers$toy_rows(43)
many_rows <- helpers$toy_rows(301)
bases <- list(
  "product" = list(rank = 37, MatParam = 1),
  "RFF" = list(nFreq = 13),
  "filling FF" = list(nFreq = 5, MatParam = Inf),
  "Discrete FF" = list(maxOrdert = 2, maxOrderx = 1),
  "custom cosines" = list(freq = matrix(sin(1:21), 7), offset = 1:7),
  "inducing points" = list(numberPoints = 11)
)

small_fit <- function(formula, ..., data = rows,
                      hyperparams = list(lengthscale = 0.7, sigma2 = 2), n_draws = 5) {
  suppressWarnings(classes = "slgp_repeating_basis", helpers$ignore_short_chains(slgp(
    formula, data, ...,
    hyperparams = hyperparams, nDiscret = 5, seed = 1,
    opts = list(ndraws = n_draws, chains = 2, iter = 10)
  )))
}

ask_everything <- function(fit, newdata = rows[1:5, ]) {
  for (type in c("density", "cdf", "quantiles", "moments")) {
    for (summary in c(FALSE, TRUE)) predict(fit, newdata, type = type, summary = summary)
  }
  predict(fit, newdata, type = "hdr")
  stopifnot(!anyNA(slgp_score(fit, newdata)))
}

every_model <- function(name) {
  backend(name)
  methods <- rep_len(helpers$toy_methods, 3 * length(bases))
  cases <- expand.grid(scheme = c("nothing", "NN", "WNN"), basis = names(bases))
  for (i in seq_len(nrow(cases))) {
    basis <- as.character(cases$basis[i])
    ask_everything(small_fit(
      y ~ x + z,
      method = methods[i], interpolateBasisFun = as.character(cases$scheme[i]), nIntegral = 23,
      basisFunctionsUsed = basis, opts_BasisFun = bases[[basis]]
    ))
  }
  formulas <- list(y ~ x, y ~ 1, survival::Surv(y, z > 0.3) ~ x + g, ordered(g) ~ x)
  for (formula in formulas) {
    ask_everything(small_fit(formula, hyperparams = NULL, opts_BasisFun = bases$RFF))
    ask_everything(small_fit(formula, hyperparams = NULL, n_draws = 71))
  }
  shaped <- data.frame(rows[c("x", "z")], y = exp(rows$y) * (rows$z > 0.3), entry = -rows$z)
  for (formula in list(y ~ x, round(y) ~ x, survival::Surv(entry, y, z < 0.8) ~ x)) {
    discrete <- identical(formula[[2]], quote(round(y)))
    fit <- small_fit(formula, data = shaped, hyperparams = NULL, n_draws = 71, discrete = discrete)
    ask_everything(fit, shaped[1:5, ])
    slgp_distance(fit, fit, shaped[1:2, ])
  }
  schools <- cbind(many_rows, school = gl(43, 7), wide = exp(8 * many_rows$z))
  fit <- small_fit(y ~ wide + school, data = schools, hyperparams = NULL, n_draws = 71)
  suppressWarnings(classes = "slgp_extrapolation", {
    ask_everything(fit, replace(schools[1:5, ], "wide", 10^(0:4 * 3)))
  })
  ask_everything(small_fit(y ~ x, hyperparams = NULL, n_draws = 71, cyclic = c(y = 3, x = 2)))
  # Runs of counts and classes, with grouped effects.
  counted <- cbind(schools, n = 1:301 %% 9 + 1, k = 1:301 %% 9 * (many_rows$z > 0.4))
  for (formula in c(k ~ x + school + offset(log(n)), cbind(k, n - k) ~ x, ordered(g) ~ school)) {
    fit <- small_fit(formula, data = counted, hyperparams = NULL, n_draws = 71)
    ask_everything(fit, counted[1:5, ])
  }
  predict(small_fit(g ~ x + school, data = counted, hyperparams = NULL, n_draws = 71), counted)
  # Gaps that training often had, and one that it never had.
  blanked <- many_rows
  blanked$z[1:301 %% 3 == 0] <- NA
  fit <- small_fit(y ~ x + z + g, data = blanked, hyperparams = NULL, n_draws = 71)
  blanked$x[2:3] <- NA
  ask_everything(fit, blanked[1:5, ])
  # A process with neighbours, on moving nodes with an atom. No cycle follows these waves.
  waves <- colSums(sin(outer((1:40)^1.8, many_rows$x) + 1:40) / 1:40)
  ridge <- data.frame(x = many_rows$x, y = (5 + waves) * (1:301 %% 7 > 0))
  fit <- small_fit(y ~ x, data = ridge, hyperparams = NULL, n_draws = 71)
  stopifnot(fit$grid$moves, !is.null(fit$trend$process$neighbours))
  ask_everything(fit, ridge[1:7, ])
  for (goal in c("minimize", "learn")) slgp_design(fit, ridge, goal, 3)
  update(fit, data = rbind(ridge, ridge[1:7, ]))
  slgp_distance(fit, fit, ridge[1, ])
  predict(small_fit(g ~ x, sigmaEstimationMethod = "heuristic", opts_BasisFun = bases$RFF))
  # Enough sites and functions for the compressed and the blocked paths.
  small_fit(y ~ x, data = many_rows, method = "Laplace", opts_BasisFun = list(nFreq = 71))
  small_fit(
    y ~ x + z,
    data = many_rows, n_draws = 33, basisFunctionsUsed = "product", opts_BasisFun = list(rank = 331)
  )
}
for (name in rev(backend()$available)) step(paste("Every model on", name), every_model(name))

step("Binned rows, and rows that are sorted into cells", {
  large <- helpers$toy_rows(50021)
  stopifnot(!is.null(slgp(pmax(y, 5) ~ x, large, method = "MAP", trend = FALSE)$sample$binned))
  small_fit(
    y ~ x + z + g,
    data = large, method = "MAP", interpolateBasisFun = "WNN", opts_BasisFun = list(nFreq = 3)
  )
})

fits <- helpers$entry_fits()
step("Malformed requests", for (i in seq_along(fits)) {
  requests <- helpers$entry_requests(fits[[i]], family = i)
  outcome <- helpers$damage_entries(requests)
  # The table of families reads nothing from its request.
  stopifnot(length(outcome$foreign) == 0, all(outcome$refused[names(requests) != "families"] > 0))
})

busy <- small_fit(y ~ x, data = many_rows, method = "MAP", opts_BasisFun = list(nFreq = 3))
# Each request would run for far longer than it is given, and the engine must work afterwards.
step("Interrupts", for (threads in 1:2) {
  requests <- helpers$entry_requests(busy, threads)
  long <- list(
    nuts = list(n_warmup = 1e6, n_chains = 2, start = NULL),
    log_posterior = list(coefficients = numeric(busy$p * 1e5))
  )
  for (name in names(long)) {
    stopped <- tryCatch({
      setTimeLimit(elapsed = 0.2, transient = TRUE)
      helpers$call_entry(name, utils::modifyList(requests[[name]], long[[name]]))
    }, error = conditionMessage, finally = setTimeLimit())
    stopifnot(grepl("time limit", stopped))
  }
  chains <- utils::modifyList(requests$nuts, long$nuts)
  chains$report <- function(share) tools::pskill(Sys.getpid(), tools::SIGINT)
  stopped <- tryCatch(helpers$call_entry("nuts", chains), interrupt = identity)
  stopifnot(inherits(stopped, "interrupt"))
  chains$report <- function(share) stop("from the listener")
  stopped <- tryCatch(helpers$call_entry("nuts", chains), error = conditionMessage)
  stopifnot(identical(stopped, "from the listener"))
  invisible(gc())
  ask_everything(fits[[1]])
})

# An objective of the ascent that calls `leave()` after the first step, or else has its peak at 1.
ascend_until <- function(leave) {
  objective <- function(theta) {
    if (any(theta != 0)) leave()
    list(value = -sum((theta - 1)^2) / 2, gradient = 1 - theta, curvature = diag(3))
  }
  request <- list(
    objective = objective, start = numeric(3), longest = 0.4, max_steps = 9, least_gain = 0
  )
  tryCatch(helpers$call_entry("ascend", request), condition = identity)
}
step("Objectives that leave the ascent", {
  failed <- ascend_until(function() stop("from the objective"))
  interrupted <- ascend_until(function() {
    tools::pskill(Sys.getpid(), tools::SIGINT)
    Sys.sleep(5)
  })
  stopifnot(
    identical(conditionMessage(failed), "from the objective"), inherits(interrupted, "interrupt"),
    all.equal(ascend_until(gc)$theta, rep(1, 3))
  )
})

step("gctorture()", {
  requests <- helpers$entry_requests(fits[[2]])
  requests$nuts$report <- identity
  for (name in names(requests)) {
    entry <- get(paste0("C_", name), asNamespace("fastslgp"))
    request <- requests[[name]]
    expected <- .Call(entry, request)
    gctorture(TRUE)
    found <- .Call(entry, request)
    gctorture(FALSE)
    # The chains' statistics hold times.
    if (name == "nuts") found$chain_stats <- expected$chain_stats
    stopifnot(identical(found, expected))
  }
  refusal <- tryCatch({
    gctorture(TRUE)
    .Call(entry, NULL)
  }, error = identity, finally = gctorture(FALSE))
  stopifnot(inherits(refusal, "slgp_error"))
})
cat("The sanitizers found nothing.\n")
