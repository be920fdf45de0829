# The time of the bare call beside a GAM's and a forest's, and how far two seeds differ. Run from
# this folder, with the folder that holds the UCI table energy.csv: Rscript automatic.R FOLDER

source("common.R")
library(fastslgp)

energy <- utils::read.csv(file.path(commandArgs(trailingOnly = TRUE)[1], "energy.csv"))
problems <- list(
  faithful = list(eruptions ~ waiting, datasets::faithful),
  mcycle = list(accel ~ times, MASS::mcycle),
  Boston = list(medv ~ lstat + rm, MASS::Boston),
  quakes_long = list(depth ~ long, datasets::quakes),
  quakes_plane = list(depth ~ long + lat, datasets::quakes),
  SLID = list(wages ~ education + age + sex + language, stats::na.omit(carData::SLID)),
  energy = list(y ~ ., energy)
)

measure <- function(name) {
  message(name)
  formula <- problems[[name]][[1]]
  frame <- stats::model.frame(formula, problems[[name]][[2]])
  attr(frame, "terms") <- NULL
  fit <- function(seed) slgp(formula, frame, seed = seed, threads = 2)
  first <- fit(1)
  tenth <- frame[seq(10, nrow(frame), 10), ]
  data.frame(
    problem = name, n = nrow(frame), p = first$p, seconds = median_seconds(function() fit(1)),
    gaulss = c(within_seconds(function() median_seconds(function() fit_gaulss(frame)), 30), NA)[1],
    ranger = median_seconds(function() {
      ranger::ranger(formula, frame, quantreg = TRUE, seed = 1, num.threads = 2)
    }),
    quantiles = median_seconds(function() {
      predict(first, tenth, "quantiles", probs = c(0.1, 0.5, 0.9), summary = TRUE)
    }),
    seed_tv = mean(slgp_distance(first, fit(2), frame)$tv)
  )
}

save_results(do.call(rbind, lapply(names(problems), measure)), "automatic")
