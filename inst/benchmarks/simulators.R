# Stochastic simulators on the unit cube. Each has `run(x)`, `density(y, x)`, `median(x)` and
# `mean(x)` for a data frame of inputs.

# Its quantiles are centre + scale * (exp(skew * z) - 1) / skew, for a standard normal z.
skewed_simulator <- function(centre, scale, skew) {
  bent <- function(z, g) ifelse(g == 0, z, expm1(g * z) / g)
  list(
    run = function(x) centre(x) + scale(x) * bent(stats::rnorm(nrow(x)), skew(x)),
    median = centre, mean = function(x) centre(x) + scale(x) * bent(skew(x) / 2, skew(x)),
    density = function(y, x) {
      g <- skew(x)
      u <- (y - centre(x)) / scale(x)
      slope <- pmax(1 + g * u, 1e-300)
      stats::dnorm(ifelse(g == 0, u, log(slope) / g)) / slope / scale(x)
    }
  )
}

# A `share` of the runs, below a half, lies a `gap` above the others.
bimodal_simulator <- function(centre, scale, share, gap) {
  main <- function(x) centre(x) - scale(x) * stats::qnorm(0.5 / (1 - share(x)))
  list(
    run = function(x) {
      main(x) + gap * (stats::runif(nrow(x)) < share(x)) + scale(x) * stats::rnorm(nrow(x))
    },
    median = centre, mean = function(x) main(x) + gap * share(x),
    density = function(y, x) {
      (1 - share(x)) * stats::dnorm(y, main(x), scale(x)) +
        share(x) * stats::dnorm(y, main(x) + gap, scale(x))
    }
  )
}

waves <- function(x) {
  z <- 2.7 + 4.8 * x$x1
  0.15 + 0.7 * (sin(z) + sin(10 * z / 3) + 1.9) / 2.8
}

hollow <- function(x, middle, width) exp(-colSums((t(x) - middle)^2) / (2 * width^2))

two_hollows <- function(x) {
  1 - 0.8 * hollow(x, c(0.7, 0.3), 0.18) - 0.65 * hollow(x, c(0.25, 0.75), 0.2)
}

two_basins <- function(x) {
  1.2 - hollow(x, c(0.75, 0.3, 0.65, 0.4), 0.3) - 0.85 * hollow(x, c(0.2, 0.7, 0.3, 0.7), 0.3)
}

flat <- function(x) 0 * x$x1

simulators <- list(
  skewed_1 = skewed_simulator(
    waves, function(x) 0.2 + 0.15 * x$x1, function(x) 0.8 * tanh(8 * (x$x1 - 0.33))
  ),
  bimodal_1 = bimodal_simulator(
    waves, function(x) 0.1 + 0.08 * x$x1, function(x) 0.03 + 0.3 * hollow(x, 0.6, 0.2), 1.2
  ),
  gaussian_1 = skewed_simulator(waves, function(x) 0.1 + 0.15 * x$x1, flat),
  bimodal_2 = bimodal_simulator(
    two_hollows, function(x) 0.08 + 0.08 * x$x2, function(x) 0.02 + 0.33 * x$x1^1.5, 1.5
  ),
  gaussian_2 = skewed_simulator(two_hollows, function(x) 0.1 + 0.1 * x$x1, flat),
  skewed_4 = skewed_simulator(
    two_basins, function(x) 0.15 + 0.15 * x$x2^2 + 0.1 * x$x3,
    function(x) 0.9 * tanh(5 * (x$x1 - 0.45))
  )
)

count_inputs <- function(name) as.integer(sub(".*_", "", name))

as_inputs <- function(x) stats::setNames(as.data.frame(x), paste0("x", seq_len(NCOL(x))))

# A Latin hypercube: the best spread of a few.
space_filling <- function(n, n_inputs) {
  tries <- replicate(20, (replicate(n_inputs, sample(n)) - stats::runif(n * n_inputs)) / n, FALSE)
  as_inputs(tries[[which.max(vapply(tries, function(x) min(stats::dist(x)), 1))]])
}

candidate_grid <- function(n_inputs) {
  side <- c(201, 32, 10, 6)[n_inputs]
  as_inputs(expand.grid(rep(list(stats::ppoints(side, a = 0.5)), n_inputs)))
}

run_at <- function(simulator, x) cbind(x, y = simulator$run(x))
