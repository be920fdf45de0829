# The numerical study of Gautier (2026); README.md sets its findings beside ours.
#
#   Rscript inst/study/paper.R [replicates]
#
# Writes results/paper-*.csv and figures/paper-*.png beside this file.
library(fastslgp)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
home <- if (length(script) == 1) dirname(script) else "."
replicates <- as.integer(c(commandArgs(trailingOnly = TRUE), 25)[1])
stopifnot("`replicates` must be a whole number from 2 up" = isTRUE(replicates >= 2))

sizes <- c(50, 100, 250, 500, 1000, 2500, 5000, 10000)
longitudes <- data.frame(long = seq(165, 190, by = 0.5))
distance_titles <- c(
  hellinger = "Hellinger", tv = "Total variation", kl = "Kullback-Leibler", cvm = "Cramer-von Mises"
)

# The paper's model: MAP, WNN, Matern 5/2 features and the variance heuristic.
fit_transect <- function(data, seed, frequencies = 200, lengthscale = 0.15) {
  slgp(
    depth ~ long, data, method = "MAP", interpolateBasisFun = "WNN", nIntegral = 101,
    hyperparams = list(lengthscale = lengthscale), sigmaEstimationMethod = "heuristic",
    predictorsLower = 165, predictorsUpper = 190, responseRange = c(40, 680),
    opts_BasisFun = list(nFreq = frequencies, MatParam = 5 / 2), seed = seed, verbose = FALSE
  )
}

# Each design turns uniform numbers into longitudes.
regular <- function(count) function(u) seq(165, 190, length.out = count)[ceiling(u * count)]
designs <- list(
  "uniform" = function(u) 165 + 25 * u,
  "5 points" = regular(5), "11 points" = regular(11), "21 points" = regular(21),
  # [165, 170], [175, 184] and [186, 190] are 18 degrees long.
  "holes" = function(u) 165 + 18 * u + 5 * (18 * u > 5) + 2 * (18 * u > 14)
)

# Each experiment varies one column of the baseline, which is the first row.
baseline <- list(frequencies = 200, lengthscale = 0.15, design = "uniform")
experiments <- list(
  frequencies = c(10, 25, 50, 100, 200, 500), lengthscale = c(0.01, 0.05, 0.15, 0.25, 0.5),
  design = names(designs)
)
settings <- unique(do.call(rbind, c(
  list(as.data.frame(baseline)),
  lapply(names(experiments), function(name) {
    as.data.frame(replace(baseline, name, experiments[name]))
  })
)))

# The rows of `settings` that make up an experiment, in its order.
experiment_rows <- function(name) {
  others <- setdiff(names(baseline), name)
  rows <- which(Reduce(`&`, Map(`==`, settings[others], baseline[others])))
  rows[match(experiments[[name]], settings[[name]][rows])]
}

# Distances by longitude, distance, size and setting. Settings share their random numbers, which
# sharpens their differences. No fit shares the truth's basis.
run_replicate <- function(replicate, truth) {
  set.seed(1000 + replicate)
  uniform <- runif(max(sizes))
  samples <- lapply(designs, function(design) {
    simulate(truth, newdata = data.frame(long = design(uniform)), seed = 2000 + replicate)
  })
  result <- array(NA_real_, c(nrow(longitudes), 4, length(sizes), nrow(settings)))
  for (s in seq_len(nrow(settings))) {
    for (k in seq_along(sizes)) {
      rows <- samples[[settings$design[s]]][seq_len(sizes[k]), ]
      fit <- if (k == 1) {
        fit_transect(rows, 3000 + replicate, settings$frequencies[s], settings$lengthscale[s])
      } else {
        update(fit, newdata = rows)
      }
      result[, , k, s] <- as.matrix(slgp_distance(fit, truth, longitudes))
    }
  }
  message("Replicate ", replicate, " of ", replicates)
  result
}

# A criterion on a random 75% of quakes. The seed picks both the rows and the basis.
run_tuning <- function(seed, criterion) {
  set.seed(seed)
  fit <- fit_transect(datasets::quakes[sample(1000, 750), ], seed)
  grid <- c(0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5)
  slgp_tune(fit, grid, criterion, verbose = FALSE)
}

write_result <- function(table, name) {
  table[] <- lapply(table, function(column) if (is.double(column)) signif(column, 3) else column)
  path <- file.path(home, "results", paste0("paper-", name, ".csv"))
  write.csv(table, path, row.names = FALSE, quote = FALSE)
}

write_figure <- function(name, drawing, width = 780, height = 410) {
  png(file.path(home, "figures", paste0("paper-", name, ".png")), width, height, res = 84)
  on.exit(dev.off())
  force(drawing)
}

# The four distances against the sample size, and along longitude at the largest size.
draw_experiment <- function(name, by_size, by_longitude) {
  rows <- experiment_rows(name)
  colours <- c("#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7")[seq_along(rows)]
  colours[rows == 1] <- "black"
  par(mfrow = c(2, 4), mar = c(3.2, 3.6, 1.8, 0.8), oma = c(0, 0, 2, 0), mgp = c(2, 0.6, 0))
  par(las = 1, font.main = 1, cex = 0.75, cex.main = 1)
  draw <- function(x, y, ...) matplot(x, y, type = "l", lty = 1, col = colours, ylab = "", ...)
  for (d in 1:4) {
    draw(sizes, by_size[d, , rows], log = "xy", xlab = "n", xaxt = "n", main = distance_titles[d])
    axis(1, c(100, 1000, 10000))
  }
  for (d in 1:4) {
    draw(
      longitudes$long, by_longitude[, d, length(sizes), rows], log = "y", xlab = "long",
      main = paste("at n =", format(max(sizes), big.mark = ","))
    )
  }
  legend(
    grconvertX(0.5, "ndc"), grconvertY(1, "ndc"), c(paste0(name, ":"), experiments[[name]]),
    col = c(NA, colours), lwd = 2, horiz = TRUE, xjust = 0.5, bty = "n", xpd = NA
  )
}

for (folder in c("results", "figures")) dir.create(file.path(home, folder), showWarnings = FALSE)
truth <- fit_transect(datasets::quakes, seed = 1)
distances <- simplify2array(lapply(seq_len(replicates), run_replicate, truth))

# "Integrated" is the mean over longitude, by the trapezoid rule.
trapezoid <- c(0.5, rep(1, nrow(longitudes) - 2), 0.5) / (nrow(longitudes) - 1)
integrated <- colSums(distances * trapezoid)
by_size <- rowMeans(integrated, dims = 3)
errors <- apply(integrated, 1:3, sd) / sqrt(replicates)
by_longitude <- rowMeans(distances, dims = 4)

as_columns <- function(values, suffix = "") {
  setNames(as.data.frame(t(matrix(values, 4))), paste0(names(distance_titles), suffix))
}
write_result(name = "integrated", cbind(
  settings[rep(seq_len(nrow(settings)), each = length(sizes)), ], n = as.integer(sizes),
  as_columns(by_size), as_columns(errors, "_se")
))
write_result(name = "longitude", cbind(
  settings[rep(seq_len(nrow(settings)), each = nrow(longitudes)), ],
  long = format(longitudes$long), as_columns(aperm(by_longitude[, , length(sizes), ], c(2, 1, 3)))
))
for (name in names(experiments)) write_figure(name, draw_experiment(name, by_size, by_longitude))

tunings <- data.frame(
  criterion = rep(c("profile", "evidence", "cv"), c(10, 3, 3)), seed = c(1:10, 1:3, 1:3)
)
tuned <- Map(run_tuning, tunings$seed, tunings$criterion)
optima <- vapply(tuned, function(tuning) {
  table <- tuning$table
  at_paper <- table$value[table$lengthscale_depth == 0.1 & table$lengthscale_long == 0.15]
  c(tuning$lengthscale, gain_over_paper = max(table$value) - at_paper)
}, numeric(3))
write_result(cbind(tunings, t(optima)), "optima")
write_figure("profile", plot(tuned[[1]]), 540, 420)
message("Processor time: ", round(sum(proc.time()[1:2])), " s")
