# A simulator whose median is least at 0.3, and whose spread grows with x.
valley_runs <- function(x, seed = 1) {
  with_seed(seed, data.frame(x = x, y = 6 * (x - 0.3)^2 + (0.1 + x / 5) * stats::rnorm(length(x))))
}

valley_fit <- function(x = stats::ppoints(80), ...) {
  slgp(y ~ x, valley_runs(x), seed = 1, opts = list(ndraws = 256), ...)
}

unit_grid <- function(count = 41) data.frame(x = seq(0, 1, length.out = count))

# A fit of each kind of response, with candidates for it.
kinds_of_runs <- function() {
  rows <- valley_runs(stats::ppoints(90))
  rows$g <- c("a", "b", "c")
  rows$count <- round(4 * abs(rows$y))
  rows$rain <- pmax(rows$y, 0)
  rows$grade <- cut(rows$y, c(-Inf, 0.3, 1, Inf), c("low", "mid", "top"), ordered_result = TRUE)
  rows$label <- as.character(rows$grade)
  rows$day <- as.Date("2020-01-01") + 100 * rows$y
  rows$ridge <- sin(6 * rows$x) + rows$y / 500
  fit <- function(formula, ...) slgp(formula, rows, seed = 1, opts = list(ndraws = 128), ...)
  list(rows = rows, candidates = merge(unit_grid(11), data.frame(g = c("a", "b"))), fits = list(
    count = fit(count ~ x, discrete = TRUE), rain = fit(rain ~ x, atoms = 0),
    grade = fit(grade ~ x), label = fit(label ~ x), day = fit(day ~ x + g), ridge = fit(ridge ~ x),
    y = fit(y ~ x, cyclic = c(y = 5))
  ))
}
