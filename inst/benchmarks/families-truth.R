# The simulations of families.R. Each has a `formula`, a way to `draw` the response's columns for a
# signal, and the `truth` of a `type` of prediction at each of some `values` of the response.

# Each signal's arguments are the covariates that the fit sees.
signals <- list(
  line = function(a) 2 * a - 1, curve = function(a) sin(6 * a),
  interaction = function(a, b, idle) sin(4 * a) + b * (a + 0.5) - 1
)

new_simulation <- function(draw, truth, values, type = "cdf", formula = y ~ ., ...) {
  c(mget(c("draw", "truth", "values", "type", "formula")), list(more = list(...)))
}

weibull_times <- function(m) stats::rweibull(length(m), 1.5, exp(m))

weibull_cdf <- function(y, m) stats::pweibull(y, 1.5, exp(m))

class_chances <- function(m) prop.table(exp(cbind(0, 1.5 * m, 0.5 - m^2, -0.5 - m)), 1)

von_mises_density <- function(y, m) exp(4 * cos(y - 2 * m)) / (2 * pi * besselI(4, 0))

pick_columns <- function(chances) apply(chances, 1, function(p) sample(length(p), 1, prob = p))

simulations <- list(
  `Rounded to whole numbers` = new_simulation(
    function(m) list(y = round(40 + 6 * m + 4 * stats::rnorm(length(m)))),
    function(y, m) stats::pnorm(y + 0.5, 40 + 6 * m, 4), c(37, 40, 43)
  ),
  `Half censored` = new_simulation(
    function(m) {
      time <- weibull_times(m)
      end <- stats::rexp(length(m), 0.8)
      list(y = pmin(time, end), event = time < end)
    },
    weibull_cdf, c(0.3, 0.7, 1.2), formula = survival::Surv(y, event) ~ .
  ),
  `Late entry` = new_simulation(
    function(m) {
      entry <- pmax(stats::runif(length(m), -0.5, 1), 0)
      list(entry = entry, y = exp(m) * ((entry / exp(m))^1.5 + stats::rexp(length(m)))^(2 / 3))
    },
    weibull_cdf, c(0.3, 0.7, 1.2), formula = survival::Surv(entry, y, y > 0) ~ .
  ),
  `Ordered levels` = new_simulation(
    function(m) {
      level <- findInterval(m + 0.7 * stats::rnorm(length(m)), c(-1, -0.3, 0.2, 1)) + 1
      list(y = ordered(level, 1:5))
    },
    function(y, m) stats::pnorm(c(-1, -0.3, 0.2, 1)[as.integer(y)], m, 0.7), ordered(2:4, 1:5)
  ),
  Counts = new_simulation(
    function(m) list(y = stats::rnbinom(length(m), 3, mu = 3 * exp(m))),
    function(y, m) stats::pnbinom(y, 3, mu = 3 * exp(m)), c(0, 2, 5)
  ),
  `Counts with exposure` = new_simulation(
    function(m) {
      size <- exp(stats::runif(length(m), -1, 4))
      list(size = size, y = stats::rnbinom(length(m), 8, mu = size * exp(m)))
    },
    function(y, m) stats::pnbinom(y, 8, mu = 10 * exp(m)), c(5, 10, 15),
    formula = y ~ . + offset(log(size))
  ),
  Trials = new_simulation(
    function(m) {
      size <- sample(30, length(m), TRUE)
      list(size = size, y = stats::rbinom(length(m), size, stats::plogis(m)))
    },
    function(y, m) stats::pbinom(y, 10, stats::plogis(m)), c(3, 5, 6),
    formula = cbind(y, size - y) ~ .
  ),
  `Two classes` = new_simulation(
    function(m) list(y = stats::runif(length(m)) < stats::plogis(2 * m)),
    function(y, m) stats::plogis(2 * m), TRUE, "density"
  ),
  `Four classes` = new_simulation(
    function(m) list(y = factor(letters[pick_columns(class_chances(m))], letters[1:4])),
    function(y, m) class_chances(m)[cbind(seq_along(m), match(y, letters))], letters[1:4], "density"
  ),
  `A point mass` = new_simulation(
    function(m) list(y = stats::rbinom(length(m), 1, stats::plogis(1 + m)) * weibull_times(m)),
    function(y, m) 1 - stats::plogis(1 + m) * (1 - weibull_cdf(y, m)), c(0, 0.5, 1.2)
  ),
  Angles = new_simulation(
    function(m) {
      angles <- 2 * pi * stats::ppoints(720, a = 0.5)
      picked <- sample(angles, length(m), TRUE, von_mises_density(angles, 0))
      list(y = (2 * m + picked + stats::runif(length(m), -pi, pi) / 720) %% (2 * pi))
    },
    von_mises_density, c(0, 1, 5), "density", cyclic = c(y = 2 * pi)
  )
)

# The share of the 90% bands that hold the truth, their mean width, and the estimates' mean error.
band_coverage <- function(simulation, signal, n_rows, seed) {
  set.seed(seed)
  names <- names(formals(signal))
  sites <- function(n) data.frame(sapply(names, function(name) stats::runif(n), simplify = FALSE))
  rows <- sites(n_rows)
  rows <- cbind(rows, simulation$draw(do.call(signal, rows)))
  formula <- stats::update(stats::reformulate(names, "y"), simulation$formula)
  fit <- do.call(slgp, c(list(formula, rows, seed = seed), simulation$more))
  at <- merge(cbind(sites(30), size = 10), data.frame(y = simulation$values))
  band <- suppressWarnings(predict(fit, at, simulation$type, summary = TRUE))
  truth <- simulation$truth(at$y, do.call(signal, at[names]))
  c(
    coverage = mean(band$lower <= truth & truth <= band$upper),
    width = mean(band$upper - band$lower), error = mean(abs(band$estimate - truth))
  )
}
