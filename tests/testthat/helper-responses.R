# Responses of every kind. Each has its `rows` and the other `arguments` of its fit.

draw_rows <- function(n, response, seed = 1) {
  with_seed(seed, {
    x <- stats::runif(n)
    data.frame(x = x, y = response(x))
  })
}

responses <- list(
  wave = function(x) 20 + 5 * sin(2 * pi * x) + stats::rnorm(length(x)),
  student = function(x) 3 * x + stats::rt(length(x), 2),
  lognormal = function(x) stats::rlnorm(length(x), 2 * x),
  proportion = function(x) stats::rbeta(length(x), 1 + 8 * x, 0.8),
  both_ends = function(x) stats::rbeta(length(x), 0.3 + x / 2, 0.4),
  rain = function(x) {
    stats::rbinom(length(x), 1, stats::plogis(4 * x - 2)) *
      stats::rgamma(length(x), 2, scale = 1 + 3 * x)
  },
  hours = function(x) {
    ifelse(stats::runif(length(x)) < 0.3, 40, stats::rnorm(length(x), 30 + 15 * x, 8))
  },
  clipped = function(x) pmin(pmax(stats::rnorm(length(x), x, 0.3), 0), 1),
  counts = function(x) stats::rpois(length(x), 25 + 6 * x),
  idle_counts = function(x) {
    stats::rbinom(length(x), 1, stats::plogis(2 - 3 * x)) * stats::rpois(length(x), 3 + 6 * x)
  },
  heaped_counts = function(x) round(responses$hours(x)),
  sales = function(x) stats::rnbinom(length(x), 2, mu = exp(7 * x)),
  idle_sales = function(x) {
    stats::rbinom(length(x), 1, 0.4 + 0.4 * x) * stats::rnbinom(length(x), 5, mu = exp(5 + x))
  }
)

is_count_kind <- function(kind) grepl("counts|sales", kind)

response_fit <- function(kind, rows = draw_rows(300, responses[[kind]]), ..., formula = y ~ x) {
  slgp(
    formula, rows, ...,
    discrete = if (is_count_kind(kind)) TRUE, opts = list(ndraws = 64), seed = 1
  )
}

# Times of mean 10, followed up to 5.
cut_short <- function(n = 400, seed = 1) {
  rows <- draw_rows(n, function(x) stats::rexp(length(x), 0.1), seed)
  data.frame(x = rows$x, event = rows$y < 5, y = pmin(rows$y, 5))
}

# Weibull times that are seen only if they outlast their entry.
late_rows <- function(n = 600, seed = 1) {
  rows <- draw_rows(n, function(x) stats::rweibull(length(x), 1.5, 5), seed)
  rows$entry <- with_seed(seed + 1000, stats::runif(n, 0, 6))
  rows <- rows[rows$y > rows$entry, ]
  transform(rows, event = rows$y < 9, y = pmin(rows$y, 9))
}

# The predictive answers at one site. `...` holds the response, or other arguments of predict().
at_site <- function(fit, type, y = NULL, ..., x = 0.4) {
  rows <- if (is.null(y)) data.frame(x = x) else data.frame(x = x, y = y)
  predict(fit, rows, type = type, summary = TRUE, ...)$estimate
}

# Fits of each kind of ordered response, on fixed and moving nodes and under each scheme. They are
# made once.
fits_of_each_kind <- local({
  fits <- NULL
  function() {
    kinds <- c("student", "both_ends", "rain", "hours", "idle_counts", "sales")
    graded <- draw_rows(200, function(x) cut(noisy(3 * x), c(-9, 1, 2, 9), ordered_result = TRUE))
    fits <<- fits %||% c(lapply(stats::setNames(nm = kinds), response_fit), list(
      ridge = automatic_fit(ridge_rows(100, sd = 0.02), ndraws = 64),
      gridded = small_fit(y ~ x, draw_rows(200, noisy), interpolateBasisFun = "WNN"),
      graded = automatic_fit(graded, ndraws = 40),
      logical = automatic_fit(draw_rows(200, function(x) noisy(x) > 0.5), ndraws = 40)
    ))
    fits
  }
})

# Each draw's answers, as a matrix.
drawn <- function(fit, rows, type, ...) {
  found <- predict(fit, rows, type, ...)
  unname(as.matrix(found[grepl("_[0-9]+$", names(found))]))
}

# Training responses at some probabilities.
usual_responses <- function(fit, probs = c(0.1, 0.5, 0.9)) {
  values <- sort(model.frame(fit)$y)
  unique(values[ceiling(probs * length(values))])
}

# Which of some responses hold a probability of their own, for one of fits_of_each_kind().
has_mass <- function(fit, values) {
  all(as.numeric(model.frame(fit)$y) %% 1 == 0) | values %in% fit$atoms
}
