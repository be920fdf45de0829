# How often the 90% intervals of contrasts, averages and restricted means hold the truth.
# Usage: Rscript questions.R [results.csv]. The tests source this file for a smaller run.
library(fastslgp)

covered <- function(found, truth) mean(found$lower <= truth & truth <= found$upper)

in_group <- function(rows, group) replace(rows, "g", group)

sites <- data.frame(x = c(0.25, 0.5, 0.75), z = 0, g = "b")

# Log-normal wages, whose spread grows with x.
wage_coverage <- function(rows, opts) {
  centre <- function(at) 2 + 0.6 * sin(3 * at$x) + 0.2 * at$z - 0.3 * (at$g == "b")
  spread <- function(at) 0.3 + 0.2 * at$x
  ninth <- function(at) stats::qlnorm(0.9, centre(at), spread(at))
  pooled_ninth <- function(at) {
    missed <- function(y) mean(stats::plnorm(y, centre(at), spread(at))) - 0.9
    stats::uniroot(missed, c(0, 1000), tol = 1e-8)$root
  }
  rows$y <- stats::rlnorm(nrow(rows), centre(rows), spread(rows))
  fit <- slgp(y ~ x + z + g, rows, opts = opts)
  people <- lapply(c("b", "a"), in_group, rows = utils::head(rows, 200))
  c(
    `Contrast of 90% quantiles, at a site` = covered(
      slgp_contrast(fit, sites, in_group(sites, "a"), probs = 0.9),
      ninth(sites) - ninth(in_group(sites, "a"))
    ),
    `Contrast of 90% quantiles, over 200 rows` = covered(
      slgp_contrast(fit, people[[1]], people[[2]], probs = 0.9, by = TRUE),
      pooled_ninth(people[[1]]) - pooled_ninth(people[[2]])
    )
  )
}

# Weibull times, of which over a third are censored.
survival_coverage <- function(rows, opts) {
  scale <- function(at) exp(1.5 + 0.7 * at$x - 0.3 * at$z + 0.4 * (at$g == "b"))
  curve <- function(times, at) {
    vapply(times, function(time) mean(stats::pweibull(time, 1.5, scale(at), FALSE)), 1)
  }
  area <- function(at) stats::integrate(curve, 0, 10, at = at)$value
  ends <- cbind(stats::rweibull(nrow(rows), 1.5, scale(rows)), stats::runif(nrow(rows), 2, 20))
  seen <- cbind(rows, y = pmin(ends[, 1], ends[, 2]), event = ends[, 1] < ends[, 2])
  fit <- slgp(survival::Surv(y, event) ~ x + z + g, seen, opts = opts)
  times <- c(2, 5, 10)
  arms <- split(rows, rows$g)
  ask <- function(...) stats::predict(fit, ..., summary = TRUE)
  c(
    `Survival curve, averaged over an arm` = covered(
      ask(merge(rows, data.frame(y = times)), "survival", by = "g"),
      unlist(lapply(arms, curve, times = times))
    ),
    `Restricted mean, at a site` = covered(
      ask(sites, "rmst", horizon = 10), vapply(split(sites, sites$x), area, 1)
    ),
    `Restricted mean, averaged over an arm` = covered(
      ask(rows, "rmst", horizon = 10, by = "g"), vapply(arms, area, 1)
    )
  )
}

question_coverage <- function(n, replicates, n_draws = 1000) {
  shares <- sapply(seq_len(replicates), function(seed) {
    set.seed(seed)
    rows <- data.frame(x = stats::runif(n), z = stats::rnorm(n), g = sample(c("a", "b"), n, TRUE))
    opts <- list(ndraws = n_draws)
    # A row may be far from all others once its group is changed.
    suppressWarnings(c(wage_coverage(rows, opts), survival_coverage(rows, opts)))
  })
  data.frame(
    question = rownames(shares), n, replicates, coverage = round(rowMeans(shares), 3),
    se = round(apply(shares, 1, stats::sd) / sqrt(replicates), 3), row.names = NULL
  )
}

if (sys.nframe() == 0) {
  results <- do.call(rbind, lapply(c(200, 2000), question_coverage, replicates = 200))
  print(results, row.names = FALSE)
  file <- c(commandArgs(trailingOnly = TRUE), "inst/study/results/questions.csv")[1]
  utils::write.csv(results, file, row.names = FALSE)
}
