# The pilot on offer to the evidence; propose_base() says what a proposal has.

# A pilot of smaller weight is dropped.
least_pilot_weight <- 0.1

# Bins blur a law if its location moves within them by more than this share of its variance.
most_blur <- 0.1

# That is judged on so many rows.
blur_rows <- 1000

propose_pilot <- function(axes, fitted, recipe) {
  found <- fit_pilot(axes, fitted, recipe)
  if (is.null(found)) {
    return(NULL)
  }
  pilot <- found$pilot
  list(
    on = function(binned) held_out_pilot(pilot, found$held_out, axes$response, binned),
    is_blurred = function(binned) {
      base_needs_sites(pilot) || pilot_blur(pilot, binned, recipe$threads) > most_blur
    },
    accept = function(weight, moves = FALSE) {
      pilot$moves <- if (moves) TRUE
      if (weight >= least_pilot_weight) replace(pilot, "weight", weight) else no_base(tried = TRUE)
    }
  )
}

pilot_blur <- function(pilot, binned, threads) {
  rows <- even_sample(length(binned$site), blur_rows)
  own <- pilot_laws(pilot, binned$observations$x[rows, , drop = FALSE], threads)
  bins <- pilot_laws(pilot, binned$sites[binned$site[rows], , drop = FALSE], threads)
  mean(((own$location - bins$location) / own$scale)^2)
}

# The `held_out` laws are those of the fitted sites, of which each binned row has its `source`.
held_out_pilot <- function(pilot, held_out, axis, binned) {
  source <- binned$source %||% binned$site
  pairs <- distinct_rows(cbind(binned$site, source))
  weights <- sum_by(row_weights(binned$observations), pairs$index, length(pairs$rows))
  laws <- pool_laws(take_laws(held_out, source[pairs$rows]), binned$site[pairs$rows], weights)
  values <- axis_confine(axis, typical_response(binned$observations))
  slope <- transform_response(pilot$transform, values)$slope
  list(
    sites = replace(pilot, "here", list(list(sites = binned$sites, laws = laws))),
    rows = replace(pilot, "here", list(list(laws = held_out))), source = source,
    scales = axis_stretched(axis, held_out$scale[source] * pilot$spread / slope, values)
  )
}
