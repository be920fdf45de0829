# Tables with gaps, wide tables, and loo() beside cross-validation. Run from this folder, with the
# folder that holds the benchmark's tables and splits.csv, and perhaps some of the three parts:
#   Rscript columns.R FOLDER [gaps] [wide] [loo]

source("common.R")
source("tables-data.R")
library(fastslgp)

arguments <- commandArgs(trailingOnly = TRUE)
parts <- if (length(arguments) > 1) arguments[-1] else c("gaps", "wide", "loo")

blanked_share <- 0.2
blanked_tables <- c("Abalone", "Bike", "CalHousing", "CpuSmall", "Diamonds", "Kin8nm")

# The training rows' median or commonest level stands in every gap.
imputed <- function(rows, train) {
  rows[] <- Map(function(column, seen) {
    typical <- if (is.numeric(seen)) median(seen, na.rm = TRUE) else names(which.max(table(seen)))
    replace(column, is.na(column), typical)
  }, rows, train)
  rows
}

# The CRPS of two classes is the Brier score.
gap_scores <- function(rows, held) {
  filled <- imputed(rows, rows[-held, ])
  ours <- function(rows) {
    fit <- slgp(y ~ ., rows[-held, ], seed = 1, threads = 1)
    mean(slgp_score(fit, rows[held, ], allow_new_levels = TRUE)$crps)
  }
  forest <- ranger::ranger(y ~ ., filled[-held, ], quantreg = TRUE, seed = 1, num.threads = 1)
  probs <- ppoints(200)
  errors <- rows$y[held] - predict(
    forest, filled[held, ], type = "quantiles", quantiles = probs, num.threads = 1
  )$predictions
  losses <- errors * (rep(probs, each = length(held)) - (errors < 0))
  c(with_gaps = ours(rows), imputed = ours(filled), ranger = 2 * mean(losses))
}

if ("gaps" %in% parts) {
  splits <- read.csv(file.path(arguments[1], "splits.csv"))
  splits <- splits[splits$n == 1000, ]
  scores <- lapply(setNames(nm = blanked_tables), function(name) {
    file <- file.path(arguments[1], "n1000", paste0(name, ".csv.gz"))
    whole <- read.csv(file, stringsAsFactors = TRUE)
    colMeans(repeated(4, function(split) {
      rows <- whole
      for (j in which(names(rows) != "y")) rows[runif(nrow(rows)) < blanked_share, j] <- NA
      gap_scores(rows, splits$row[splits$split == split])
    }))
  })
  pima <- package_data("PimaIndiansDiabetes2", "mlbench")
  pima <- data.frame(y = as.numeric(pima$diabetes == "pos"), pima[names(pima) != "diabetes"])
  scores$Pima <- colMeans(repeated(10, function(fold) {
    gap_scores(pima, which(seq_len(nrow(pima)) %% 10 == fold - 1))
  }))
  save_results(data.frame(table = names(scores), do.call(rbind, scores)), "columns-gaps")
}

# Four covariates act, or all do a little.
wide_rows <- function(n_covariates, truth) {
  set.seed(1)
  x <- matrix(rnorm(1000 * n_covariates), 1000)
  few <- x[, 1] + sin(2 * x[, 2]) + x[, 3] * x[, 4]
  data.frame(x, y = rnorm(1000) + if (truth == "few") few else sqrt(2 / ncol(x)) * rowSums(x))
}

if ("wide" %in% parts) {
  runs <- expand.grid(covariates = c(30, 200, 300, 2000), truth = c("few", "all"))
  seconds <- Map(function(n_covariates, truth) {
    rows <- wide_rows(n_covariates, truth)
    c(
      fastslgp = median_seconds(function() slgp(y ~ ., rows, seed = 1, threads = 2)),
      ranger = seconds_of(ranger::ranger(y ~ ., rows, quantreg = TRUE, seed = 1, num.threads = 2))
    )
  }, runs$covariates, runs$truth)
  save_results(cbind(runs, do.call(rbind, seconds)), "columns-wide")
}

if ("loo" %in% parts) {
  tables <- ordinary_tables()
  scores <- repeated(length(tables), function(k) {
    fit <- slgp(y ~ ., tables[[k]]$rows, seed = 1, threads = 1)
    folded <- slgp_cv(fit)$log_score
    c(
      n = nobs(fit), loo = loo::loo(fit)$estimates[1, 1] / nobs(fit), cv = mean(folded),
      cv_error = standard_error(folded)
    )
  })
  save_results(data.frame(table = names(tables), scores), "columns-loo")
}
