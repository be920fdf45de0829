# For the tests of other packages' functions on our fits.

# Automatic, so that its trend and open ends are tested too.
tooth_fit <- function(..., formula = len ~ dose + supp, data = ToothGrowth) {
  slgp(formula, data, ..., seed = 1, opts = list(ndraws = 40))
}

# The draws' columns of predict(), as a matrix of rows by draws.
predicted_draws <- function(...) {
  answer <- predict(...)
  unname(as.matrix(answer[grepl("_[0-9]+$", names(answer))]))
}

predicted_estimates <- function(...) predict(..., summary = TRUE)$estimate
