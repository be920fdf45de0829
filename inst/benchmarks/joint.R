# Two responses at once. Run from this folder, with the parts to measure:
#   Rscript joint.R truth time fastslgp independent np gss mvn tram
# A method's scores replace its own saved ones, so a peer may run under an R that can install it.

source("common.R")
source("joint-peers.R")

pair_of <- function(rows, ...) {
  rows <- stats::na.omit(rows[c(...)])
  stats::setNames(as.data.frame(lapply(rows, as.numeric)), c("a", "b", names(rows)[-(1:2)]))
}

# Every eleventh day, as np and gss would take hours on all.
temperatures <- function() {
  days <- package_data("tempb", "ks")
  days$day <- as.POSIXlt(ISOdate(days$year, days$month, days$day))$yday
  days[seq(1, nrow(days), by = 11), ]
}

geyser <- data.frame(MASS::geyser[-1, ], previous = utils::head(MASS::geyser$duration, -1))
problems <- list(
  geyser = pair_of(geyser, "waiting", "duration", "previous"),
  quakes = pair_of(datasets::quakes, "depth", "lat", "long"),
  airquality = pair_of(datasets::airquality, "Ozone", "Temp", "Wind"),
  meuse = pair_of(package_data("meuse", "sp"), "zinc", "lead", "dist", "elev"),
  tempb = pair_of(temperatures(), "tmin", "tmax", "day")
)

# In five folds by row number.
held_out <- function(method, rows) {
  fold <- seq_len(nrow(rows)) %% 5
  ends <- as.data.frame(lapply(rows[c("a", "b")], grDevices::extendrange))
  scores <- numeric(nrow(rows))
  for (held in 0:4) {
    set.seed(1)
    utils::capture.output(scores[fold == held] <- suppressWarnings(
      method(rows[fold != held, ], rows[fold == held, ], ends)
    ))
  }
  scores
}

# In seconds, for the five folds of a problem.
time_limit <- 900

# In a child process, since a method may catch the error that a time limit raises.
scores_in_time <- function(method, rows) {
  job <- parallel::mcparallel(held_out(method, rows))
  scores <- parallel::mccollect(job, wait = FALSE, timeout = time_limit)[[1]]
  if (is.null(scores)) tools::pskill(job$pid)
  if (is.numeric(scores)) scores else NA_real_
}

measure_scores <- function(method) {
  results <- do.call(rbind, lapply(names(problems), function(name) {
    rows <- problems[[name]]
    scores <- scores_in_time(match.fun(paste0("by_", method)), rows)
    message(name, ": ", signif(mean(scores), 4))
    data.frame(
      problem = name, n = nrow(rows), method = method, log_score = mean(scores),
      se = standard_error(scores)
    )
  }))
  save_method_results(results, "joint")
}

# Two standard normals whose correlation runs from -0.8 to 0.8.
twisted_rows <- function(x) {
  a <- stats::rnorm(length(x))
  rho <- 1.6 * x - 0.8
  data.frame(a = a, b = rho * a + sqrt(1 - rho^2) * stats::rnorm(length(x)), x = x)
}

ring_rows <- function(x) {
  angle <- stats::runif(length(x), 0, 2 * pi)
  radius <- 1 + x + stats::rnorm(length(x), sd = 0.1)
  data.frame(a = radius * cos(angle), b = radius * sin(angle), x = x)
}

# The share of new rows in their 90% region.
region_coverage <- function(fit, rows) {
  mean(stats::predict(fit, rows, summary = TRUE)$estimate >= stats::predict(fit, rows, "hdr")$level)
}

measure_truth <- function() {
  middle <- data.frame(x = seq(0.1, 0.9, by = 0.025))
  tested <- rep(stats::ppoints(20, a = 0.5), 250)
  save_results(do.call(rbind, lapply(1:20, function(seed) {
    set.seed(seed)
    fit <- fastslgp::slgp(cbind(a, b) ~ x, twisted_rows(stats::runif(1000)), seed = 1)
    ring <- fastslgp::slgp(cbind(a, b) ~ x, ring_rows(stats::runif(1000)), seed = 1)
    found <- stats::predict(fit, middle, "correlation", summary = TRUE)
    truth <- 1.6 * middle$x - 0.8
    centre <- data.frame(a = 0, b = 0, middle[c(1, 17, 33), , drop = FALSE])
    data.frame(
      seed = seed, error = max(abs(found$estimate - truth)),
      band = mean(found$lower <= truth & truth <= found$upper),
      region = region_coverage(fit, twisted_rows(tested)),
      ring_region = region_coverage(ring, ring_rows(tested)),
      hole = max(stats::predict(ring, centre, summary = TRUE)$estimate /
                   stats::predict(ring, centre, "hdr")$level)
    )
  })), "joint-truth")
}

# Beside the mean time of the two responses alone.
measure_time <- function() {
  set.seed(1)
  timed <- c(problems, list(simulated = twisted_rows(stats::runif(1000))))
  save_results(do.call(rbind, lapply(names(timed), function(name) {
    rows <- timed[[name]]
    seconds <- vapply(expression(a, b, cbind(a, b)), function(response) {
      formula <- stats::reformulate(covariates_of(rows), response)
      median_seconds(function() suppressWarnings(fastslgp::slgp(formula, rows, seed = 1)), 5)
    }, 1)
    data.frame(
      problem = name, a = seconds[1], b = seconds[2], both = seconds[3],
      ratio = seconds[3] / mean(seconds[1:2])
    )
  })), "joint-time")
}

for (part in commandArgs(trailingOnly = TRUE)) {
  switch(part, truth = measure_truth(), time = measure_time(), measure_scores(part))
}
