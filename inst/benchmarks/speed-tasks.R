# The tasks of speed.R. Each takes a package's name, and returns the `work` to time and a function
# that turns its result into an `answer` to compare. Where both packages get the same cosines and
# sigma2, their answers must agree. A task with a `reference` holds ours against that instead.

source("common.R")

shared_cosines <- function(n_frequencies, dims) {
  set.seed(1)
  freq <- matrix(stats::rnorm(n_frequencies * dims), n_frequencies) /
    sqrt(stats::rchisq(n_frequencies, 5) / 5)
  list(
    freq = rbind(freq, freq), offset = rep(c(0, -pi / 2), each = n_frequencies),
    coef = rep(1 / sqrt(n_frequencies), 2 * n_frequencies)
  )
}

shared_transect <- function(method, ...) {
  transect(
    method, ..., fit = slgp, basis = "custom cosines", sigma = "none",
    options = shared_cosines(200, 2)
  )
}

draw_means <- function(frame, prefix) rowMeans(frame[startsWith(names(frame), prefix)])

densities_at <- function(rows) {
  function(fit) draw_means(predict(fit, newdata = rows, type = "density"), "pdf_")
}

# The variance at each longitude, by the trapezoid rule on the fit's own densities.
variances_of_densities <- function(fit, long) {
  depth <- seq(40, 680, length.out = 101)
  densities <- predict(fit, newdata = expand.grid(depth = depth, long = long), type = "density")
  mass <- matrix(as.matrix(densities[startsWith(names(densities), "pdf_")]), length(depth)) *
    c(0.5, rep(1, length(depth) - 2), 0.5)
  moment <- function(power) colSums(mass * depth^power) / colSums(mass)
  rowMeans(matrix(moment(2) - moment(1)^2, length(long)))
}

probe <- datasets::quakes[seq(1, 1000, by = 20), c("depth", "long", "lat")]

tasks <- list(
  "MAP, 1 covariate, the paper's call" = function() {
    list(work = function() transect("MAP", fit = slgp))
  },
  "MAP, 1 covariate, same basis" = function() {
    list(work = function() shared_transect("MAP"), answer = densities_at(probe))
  },
  "MAP, 2 covariates, the paper's call" = function() list(work = function() plane(fit = slgp)),
  "MAP, 2 covariates, same basis" = function() {
    cosines <- shared_cosines(250, 3)
    list(
      work = function() {
        plane(fit = slgp, basis = "custom cosines", sigma = "none", options = cosines)
      },
      answer = densities_at(probe)
    )
  },
  "MAP, exact, 2000 rows" = function() {
    rows <- simulated_rows(2000, 1)
    cosines <- shared_cosines(250, 2)
    work <- function() {
      slgp(
        y ~ x1,
        data = rows, method = "MAP", basisFunctionsUsed = "custom cosines", opts_BasisFun = cosines,
        interpolateBasisFun = "nothing",
        hyperparams = list(lengthscale = c(0.15, 0.15), sigma2 = 1.4),
        sigmaEstimationMethod = "none", predictorsLower = 0, predictorsUpper = 1,
        responseRange = c(-2.5, 2.5), seed = 1
      )
    }
    list(work = work, answer = densities_at(rows[1:50, ]))
  },
  "Laplace, 1000 draws" = function() {
    list(
      work = function() shared_transect("Laplace", opts = list(ndraws = 1000)),
      answer = densities_at(probe)
    )
  },
  # Two chains on two cores. The cost is seconds per effective draw of the worst coefficient.
  "MCMC, per effective draw" = function() {
    options(mc.cores = 2)
    smallest_ess <- function(fit) {
      min(apply(coef(fit), 2, function(draws) posterior::ess_bulk(matrix(draws, ncol = 2))))
    }
    list(
      work = function() shared_transect("MCMC", opts = list(stan_chains = 2, stan_iter = 400)),
      answer = densities_at(probe), divisor = smallest_ess
    )
  },
  "CDF at 250 rows, 2 covariates" = function() {
    fit <- plane(
      fit = slgp, basis = "custom cosines", sigma = "none", options = shared_cosines(250, 3)
    )
    rows <- datasets::quakes[-plane_rows(), c("depth", "long", "lat")]
    list(
      work = function() predict(fit, newdata = rows, type = "cdf"),
      answer = function(result) result$cdf_1
    )
  },
  "Quantiles at 26 sites, 1000 draws" = function() {
    fit <- shared_transect("Laplace", opts = list(ndraws = 1000))
    probs <- c(0.05, 0.25, 0.5, 0.75, 0.95)
    list(
      work = function() {
        predict(fit, newdata = data.frame(long = 165:190), type = "quantiles", probs = probs)
      },
      answer = function(result) draw_means(result[order(result$long, result$probs), ], "qSLGP_")
    )
  },
  "Moments at 26 sites, 1000 draws" = function() {
    fit <- shared_transect("Laplace", opts = list(ndraws = 1000))
    list(
      work = function() {
        predict(
          fit, newdata = data.frame(long = 165:190), type = "moments", power = 2:4, centered = TRUE
        )
      },
      answer = function(result) draw_means(result[result$power == 2, ], "mSLGP_"),
      # The variances that SLGP reports are some 3% above those of its own densities.
      reference = function() variances_of_densities(fit, 165:190)
    )
  }
)

measure <- function(package, name) {
  library(package, character.only = TRUE)
  task <- tasks[[name]]()
  result <- NULL
  work <- function() result <<- suppressWarnings(task$work())
  # Work that takes a quarter of a minute is timed once.
  seconds <- seconds_of(work())
  memory <- peak_megabytes()
  if (seconds < 15) seconds <- median_seconds(work)
  list(
    seconds = seconds / (if (is.null(task$divisor)) 1 else task$divisor(result)),
    megabytes = memory,
    answer = if (!is.null(task$answer)) unname(task$answer(result)),
    reference = if (!is.null(task$reference)) task$reference()
  )
}
