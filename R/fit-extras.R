# What a draw holds beside its coefficients and its base law: the uncertainty that the basis and the
# hyperparameters leave. `extras` is a matrix of standard normals with a row per draw, and a column
# for each function of the basis's rest and then for each of the field's `drift`.

count_rest <- function(field) basis_kind(field$basis)$n_rest(field$basis)

count_extras <- function(field) count_rest(field) + length(field$drift) %/% field$basis$p

# NULL if the field needs none.
draw_extras <- function(field, normals) {
  if (count_extras(field) > 0) t(normals(count_extras(field)))
}

# A drift is linear, and would at times lift an empty tail above the peak. So a column is shrunk
# until it moves no log-density by more than this, plus this share of its depth below the peak.
drift_limits <- c(at_peak = 0.4, per_depth = 0.1)

# Also fixes each column's sign, in which LAPACKs differ.
tame_drift <- function(drift, observations, axes, field) {
  sites <- probe_sites(observations)
  latent <- engine_latent(axes, field, sites, field$search$mode)
  peaks <- cbind(max.col(t(latent), "first"), seq_len(nrow(sites)))
  from_peak <- function(table) abs(table - rep(table[peaks], each = nrow(table)))
  limit <- drift_limits[["at_peak"]] + drift_limits[["per_depth"]] * from_peak(latent)
  latent_of <- engine_latent_of(axes, field, sites)
  for (j in seq_len(ncol(drift))) {
    excess <- max(from_peak(latent_of(drift[, j])) / limit, 1)
    drift[, j] <- drift[, j] / excess * if (sum(drift[, j]) < 0) -1 else 1
  }
  drift
}

# The field whose coefficients end with those of the rest.
with_rest <- function(field) {
  if (count_rest(field) > 0) field$rest <- TRUE
  field
}

# The `field` and the `coefficients` that predictions use.
whole_draws <- function(fit) {
  field <- fit$field
  coefficients <- fit$posterior$coefficients
  extras <- fit$posterior$extras
  if (is.null(extras)) {
    return(list(field = field, coefficients = coefficients))
  }
  if (nrow(extras) < nrow(coefficients)) abort_engine("extras", "one per draw of the coefficients")
  draws <- seq_len(nrow(coefficients))
  rest <- seq_len(count_rest(field))
  if (learns(fit$posterior$method) && !is.null(field$drift)) {
    coefficients <- coefficients + tcrossprod(extras[draws, -rest, drop = FALSE], field$drift)
  }
  missed <- sqrt(field$hyperparams$sigma2) * extras[draws, rest, drop = FALSE]
  list(field = with_rest(field), coefficients = cbind(coefficients, missed))
}

are_whole_extras <- function(fit) {
  field <- fit$field
  extras <- fit$posterior$extras
  drawn <- !fit$posterior$method %in% c("none", "MAP") && count_extras(field) > 0
  (is.null(field$drift) || is_table_of(field$drift, field$basis$p)) &&
    if (drawn) is.double(extras) && ncol(extras) == count_extras(field) else is.null(extras)
}
