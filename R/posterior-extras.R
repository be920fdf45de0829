# What a draw holds beside its coefficients and its trend: the uncertainty that a product basis and
# the hyperparameters leave. `extras` is a matrix of standard normals with a row per draw. It has a
# column for the variance that the basis *omits* along each function of the response, and then one
# for each column of the field's `sensitivity`.
#
# The omitted variance is small at the data, and all of the prior's far away. One number per draw
# serves all sites, so it is right at each site but too strongly correlated between distant ones.

# The sensitivity is linear, and would at times lift an empty tail above the peak. So a column is
# shrunk until it moves no log-density by more than this, plus this share of its depth below the
# peak.
sensitivity_limits <- c(at_peak = 0.4, per_depth = 0.1)

# From what the search `found`. The trend's draws hold the uncertainty of its scale, and with it
# that of its weight.
field_sensitivity <- function(model, found, observations) {
  uncertain <- which(utils::head(found$space$free[found$used], -1))
  spectrum <- eigen(found$curvature[uncertain, uncertain, drop = FALSE], symmetric = TRUE)
  # Huge weights can round the curvature below the prior's own.
  least <- min(found$space$prior_precision[found$used[uncertain]])
  deviations <- sweep(spectrum$vectors, 2, sqrt(pmax(spectrum$values, least)), `/`)
  moves <- found$sensitivity[, uncertain, drop = FALSE] %*% deviations
  sites <- checked_sites(observations)
  latent <- engine_latent(model, sites, found$mode)
  peaks <- cbind(max.col(t(latent), "first"), seq_len(nrow(sites)))
  from_peak <- function(table) abs(table - rep(table[peaks], each = nrow(table)))
  limit <- sensitivity_limits[["at_peak"]] + sensitivity_limits[["per_depth"]] * from_peak(latent)
  for (j in seq_len(ncol(moves))) {
    excess <- max(from_peak(engine_latent(model, sites, moves[, j], with_trend = FALSE)) / limit, 1)
    # LAPACKs differ in the sign.
    moves[, j] <- moves[, j] / excess * if (sum(moves[, j]) < 0) -1 else 1
  }
  moves
}

# The coefficients that predictions use, which end with those of the omitted variance.
whole_draws <- function(fit) {
  field <- fit$field
  coefficients <- fit$posterior$coefficients
  extras <- fit$posterior$extras
  if (is.null(extras)) {
    return(coefficients)
  }
  if (nrow(extras) < nrow(coefficients)) abort_engine("extras", "one per draw of the coefficients")
  extras <- extras[seq_len(nrow(coefficients)), , drop = FALSE]
  omitted <- seq_along(field$basis$counts)
  if (learns(fit$posterior$method) && !is.null(field$sensitivity)) {
    coefficients <- coefficients + tcrossprod(extras[, -omitted, drop = FALSE], field$sensitivity)
  }
  cbind(coefficients, sqrt(field$hyperparams$sigma2) * extras[, omitted, drop = FALSE])
}
