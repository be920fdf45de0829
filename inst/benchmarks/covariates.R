# Skewed covariates, survey weights and many levels. Run from this folder: Rscript covariates.R

source("common.R")
library(fastslgp)

# A table, its formula, and the covariates that a user might take logarithms of.
tables <- list(
  `Mammals (MASS)` = list(MASS::mammals, brain ~ body, "body"),
  `Boston (MASS)` = list(MASS::Boston, medv ~ crim + dis + rm, c("crim", "dis")),
  `Computers (MASS)` = list(MASS::cpus, perf ~ syct + mmax + cach, c("syct", "mmax", "cach")),
  `Prestige (carData)` = list(carData::Prestige, prestige ~ income + education, "income"),
  `Nations (carData)` = list(carData::UN, infantMortality ~ ppgdp, "ppgdp"),
  `Firms (carData)` = list(carData::Ornstein, interlocks ~ assets + nation, "assets"),
  `Cities (carData)` = list(
    carData::Freedman, crime ~ population + density + nonwhite, c("population", "density")
  ),
  `Liver (survival)` = list(survival::pbc, albumin ~ bili + alk.phos, c("bili", "alk.phos"))
)

# The mean log score over three rounds of five folds.
held_out <- function(rows, formula, ...) {
  set.seed(1)
  total <- 0
  for (round in 1:3) {
    fold <- sample(rep_len(1:5, nrow(rows)))
    for (held in 1:5) {
      total <- total + suppressWarnings({
        fit <- slgp(formula, rows[fold != held, ], seed = 1, ...)
        sum(slgp_score(fit, rows[fold == held, ])$log_score)
      })
    }
  }
  total / 3 / nrow(rows)
}

with_logs <- function(formula, rows, logged) {
  terms <- all.vars(formula)[-1]
  for (name in logged) {
    terms[terms == name] <- sprintf(if (min(rows[[name]]) > 0) "log(%s)" else "log1p(%s)", name)
  }
  stats::reformulate(terms, formula[[2]])
}

measure_table <- function(name) {
  formula <- tables[[name]][[2]]
  rows <- stats::na.omit(tables[[name]][[1]][all.vars(formula)])
  skewed <- tables[[name]][[3]]
  subsets <- unlist(lapply(seq_along(skewed), utils::combn, x = skewed, simplify = FALSE), FALSE)
  logged <- vapply(subsets, function(subset) held_out(rows, with_logs(formula, rows, subset)), 1)
  data.frame(table = name, n = nrow(rows), plain = held_out(rows, formula), logged = max(logged))
}

# A population's quantiles, and a row's relative chance of being sampled.
wave <- function(x, p) stats::qnorm(p, 20 + 5 * sin(2 * pi * x))
line <- function(x, p) stats::qnorm(p, 2 * x)
designs <- list(
  `Wave, high residuals favoured` = list(wave, function(x, y) {
    0.07 + stats::plogis(2 * (y - wave(x, 0.5)) - 1)
  }),
  `Wave, by exp(0.3 y)` = list(wave, function(x, y) exp(0.3 * y)),
  `Wave, strata of x and y` = list(wave, function(x, y) {
    (1 + 9 * (x < 0.3)) * (1 + 2 * (y > wave(x, 0.5)))
  }),
  `Line, by exp(0.7 y)` = list(line, function(x, y) exp(0.7 * y)),
  `Line, the top third five times` = list(line, function(x, y) 1 + 4 * (y > 1.5)),
  `Log-normal, by size` = list(function(x, p) stats::qlnorm(p, 1 + x, 0.7), function(x, y) y)
)

measure_design <- function(name) {
  quantile <- designs[[name]][[1]]
  covered <- vapply(1:200, function(seed) {
    set.seed(seed)
    people <- data.frame(x = stats::runif(50000))
    people$y <- quantile(people$x, stats::runif(50000))
    chance <- designs[[name]][[2]](people$x, people$y)
    people$chance <- 600 * chance / sum(chance)
    asked <- people[stats::runif(50000) < people$chance, ]
    fit <- suppressWarnings(slgp(y ~ x, asked, sampling_weights = 1 / chance))
    sites <- data.frame(x = 1:5 / 5 - 0.1)
    band <- predict(fit, sites, "quantiles", c(0.1, 0.5, 0.9), summary = TRUE)
    truth <- quantile(band$x, band$probs)
    tapply(band$lower < truth & truth < band$upper, band$probs, mean)
  }, numeric(3))
  shares <- stats::setNames(as.list(rowMeans(covered)), c("low", "median", "high"))
  data.frame(design = name, all = mean(covered), shares)
}

set.seed(1)
pupils <- data.frame(x = stats::runif(10000), school = gl(1000, 10))
noise <- stats::rnorm(1000)[pupils$school] + stats::rnorm(10000)
responses <- list(
  Line = 2 * pupils$x + noise, Wave = 5 * sin(2 * pi * pupils$x) + noise,
  Skewed = exp(pupils$x + noise / 2), Binary = 2 * pupils$x + noise > 1.5,
  `Three classes` = c("a", "b", "c")[findInterval(2 * pupils$x + noise, c(-Inf, 0, 2))]
)

# The two calls take turns, so that a drift in the machine's speed touches both.
measure_levels <- function(name) {
  pupils$y <- responses[[name]]
  turn <- function() vapply(c(y ~ x, y ~ x + school), function(f) seconds_of(slgp(f, pupils)), 1)
  seconds <- apply(replicate(if (sum(turn()) > 2) 3 else 15, turn()), 1, stats::median)
  ratio <- seconds[2] / seconds[1]
  data.frame(response = name, without = seconds[1], with = seconds[2], ratio = ratio)
}

save_results(do.call(rbind, lapply(names(responses), measure_levels)), "levels")
save_results(do.call(rbind, lapply(names(tables), measure_table)), "skewed")
save_results(do.call(rbind, lapply(names(designs), measure_design)), "surveys")
