# Held-out scores of the bare call, a quantile forest and a Gaussian GAM on tables of many
# covariates. Run from this folder, with the folder that holds the UCI tables and their splits:
#   Rscript tables.R FOLDER
# Each split's time is that of fitting and of three quantiles at the test rows, on two threads.

source("common.R")
source("tables-data.R")

threads <- 2
asked_probs <- c(0.05, 0.5, 0.95)

# The GAM may take hours. So it gets these seconds for a split, starts no further split of a table
# after those, and is scored on the ones that it finished.
gaulss_patience <- c(split = 90, table = 30)

# A method takes the training and the test rows, whose response is `y`. It returns the `quantiles`
# (rows by `asked_probs`), and a function that gives each test row's `log_score` and `crps`.
methods <- list(
  fastslgp = function(train, test) {
    fit <- fastslgp::slgp(y ~ ., train, atoms = FALSE, seed = 1, threads = threads)
    quantiles <- predict(
      fit, test[-1], "quantiles", probs = asked_probs, summary = TRUE, allow_new_levels = TRUE
    )$estimate
    list(
      quantiles = matrix(quantiles, nrow(test), byrow = TRUE),
      scores = function() fastslgp::slgp_score(fit, test, allow_new_levels = TRUE)
    )
  },
  ranger = function(train, test) {
    fit <- ranger::ranger(y ~ ., train, quantreg = TRUE, seed = 1, num.threads = threads)
    quantiles <- function(probs) {
      predict(fit, test, type = "quantiles", quantiles = probs, num.threads = threads)$predictions
    }
    # The CRPS is twice the mean pinball loss over all quantiles. A forest has no density.
    scores <- function(probs = stats::ppoints(200)) {
      errors <- test$y - quantiles(probs)
      losses <- errors * (rep(probs, each = nrow(test)) - (errors < 0))
      list(log_score = NA, crps = 2 * rowMeans(losses))
    }
    list(quantiles = quantiles(asked_probs), scores = scores)
  },
  gaulss = function(train, test) {
    fitted <- predict(fit_gaulss(train), test, type = "response")
    z <- (test$y - fitted[, 1]) * fitted[, 2]
    scores <- function() {
      list(
        log_score = stats::dnorm(z, log = TRUE) + log(fitted[, 2]),
        crps = (z * (2 * stats::pnorm(z) - 1) + 2 * stats::dnorm(z) - 1 / sqrt(pi)) / fitted[, 2]
      )
    }
    quantiles <- fitted[, 1] + outer(1 / fitted[, 2], stats::qnorm(asked_probs))
    list(quantiles = quantiles, scores = scores)
  }
)

score_split <- function(method, rows, held) {
  set.seed(1)
  test <- rows[held, ]
  seconds <- seconds_of(answer <- suppressWarnings(method(rows[-held, ], test)))
  scores <- suppressWarnings(answer$scores())
  covered <- answer$quantiles[, 1] <= test$y & test$y <= answer$quantiles[, 3]
  c(
    log_score = mean(scores$log_score), crps = mean(scores$crps), covered = mean(covered),
    seconds = seconds
  )
}

# The GAM's split is left out if it fails or runs out of time.
score_table <- function(name, method, table) {
  ends <- Sys.time() + gaulss_patience[["table"]]
  scores <- do.call(rbind, lapply(table$splits, function(held) {
    work <- function() score_split(methods[[method]], table$rows, held)
    if (method != "gaulss") {
      return(work())
    }
    if (Sys.time() < ends) within_seconds(work, gaulss_patience[["split"]], all = TRUE)
  }))
  means <- c(log_score = NA, crps = NA, covered = NA, seconds = NA)
  if (!is.null(scores)) means <- colMeans(scores)
  row <- data.frame(
    table = name, n = nrow(table$rows), covariates = ncol(table$rows) - 1L, method = method,
    splits = NROW(scores), t(means)
  )
  message(paste(format(row, digits = 4), collapse = "  "))
  row
}

score_tables <- function(tables, used = names(methods)) {
  runs <- expand.grid(method = used, table = names(tables), stringsAsFactors = FALSE)
  do.call(rbind, Map(score_table, runs$table, runs$method, tables[runs$table]))
}

if (sys.nframe() == 0) {
  # On so few rows the GAM's scale often collapses, after minutes.
  save_results(score_tables(ordinary_tables(), c("fastslgp", "ranger")), "tables-ordinary")
  save_results(score_tables(large_tables(commandArgs(trailingOnly = TRUE)[1])), "tables")
}
