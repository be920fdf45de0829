# Held-out CRPS on real tables with point masses or bounds, beside gamlss's matching family and a
# ranger quantile forest. Run from this folder: Rscript responses.R

source("common.R")
library(fastslgp)
suppressPackageStartupMessages(library(gamlss))

tables <- list(
  `Motor claims (mvi)` = list(claimcst0 ~ retval + exposure + vehage + agecat, mvi, "ZAGA"),
  `Brown fat (brownfat)` = list(bfmass ~ age + sex + exttemp + BMI, brownfat, "ZAGA"),
  `Exercise (Blackmore)` = list(exercise ~ age + group, carData::Blackmore, "ZAGA"),
  `Lung function (lungFunction)` = list(slf ~ height + age, lungFunction, "BEINF1"),
  `Hospital days (aep)` = list(I(noinap / los) ~ loglos + age + ward + year, aep, "BEINF")
)

# Each method gives these quantiles, as rows by probabilities. Twice their mean pinball loss is the
# CRPS.
probs <- stats::ppoints(499, a = 0.5)

by_slgp <- function(train, test) {
  fit <- slgp(y ~ ., train, seed = 1)
  found <- predict(fit, test, "quantiles", probs = probs, summary = TRUE)
  matrix(found$estimate, nrow(test), byrow = TRUE)
}

# Every parameter gets each covariate: as a penalised spline if `splines` and it has values enough.
by_gamlss <- function(train, test, family, splines) {
  smooth <- splines & vapply(train[-1], function(x) is.numeric(x) && length(unique(x)) > 10, NA)
  terms <- sprintf(ifelse(smooth, "pb(%s)", "%s"), names(smooth))
  side <- stats::reformulate(terms)
  fit <- do.call("gamlss", list(
    stats::reformulate(terms, "y"), side, side, side,
    family = family, data = train, control = gamlss::gamlss.control(n.cyc = 50, trace = FALSE)
  ))
  parameters <- gamlss::predictAll(fit, test[-1], data = train, type = "response")[fit$parameters]
  vapply(probs, function(p) {
    do.call(paste0("q", family), c(list(rep(p, nrow(test))), parameters))
  }, test$y)
}

by_ranger <- function(train, test) {
  forest <- ranger::ranger(y ~ ., train, quantreg = TRUE, seed = 1)
  stats::predict(forest, test, type = "quantiles", quantiles = probs)$predictions
}

# Each row's CRPS, in five folds by row number.
held_out <- function(method, rows, ...) {
  fold <- seq_len(nrow(rows)) %% 5
  crps <- numeric(nrow(rows))
  for (held in 0:4) {
    set.seed(1)
    test <- rows[fold == held, ]
    utils::capture.output(quantiles <- suppressWarnings(method(rows[fold != held, ], test, ...)))
    loss <- ((test$y < quantiles) - rep(probs, each = nrow(test))) * (quantiles - test$y)
    crps[fold == held] <- 2 * rowMeans(loss)
  }
  crps
}

measure <- function(name) {
  message(name)
  rows <- stats::model.frame(tables[[name]][[1]], tables[[name]][[2]])
  rows <- data.frame(y = as.numeric(rows[[1]]), rows[-1])
  family <- tables[[name]][[3]]
  # gamlss gets the better of its two models, and one that fails does not count.
  models <- sapply(c(TRUE, FALSE), function(splines) {
    tryCatch(held_out(by_gamlss, rows, family, splines), error = function(error) NA * rows$y)
  })
  best <- which.min(colMeans(models))
  crps <- cbind(held_out(by_slgp, rows), models[, best], held_out(by_ranger, rows))
  ours <- mean(crps[, 1])
  errors <- apply(crps[, -1] - crps[, 1], 2, stats::sd) / sqrt(nrow(rows)) / ours
  ratios <- colMeans(crps[, -1]) / ours
  data.frame(
    table = name, n = nrow(rows), atoms = toString(slgp(y ~ ., rows, method = "none")$atoms),
    family = paste(family, c("(splines)", "(linear)")[best]), crps = ours,
    gamlss = ratios[1], gamlss_se = errors[1], ranger = ratios[2], ranger_se = errors[2]
  )
}

save_results(do.call(rbind, lapply(names(tables), measure)), "responses")
