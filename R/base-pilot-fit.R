# The pilot: a Student law for a transformed response, whose location and log-scale are additive in
# the covariates, but for a process in the location. It gives the field a head start on a narrow
# ridge that moves or widens, which a stationary field follows only with many more rows.

# With fewer, a held-out law is too wide to say anything for or against a shape.
least_shaped_sites <- 3

# Fits the pilot to binned data. Returns the `pilot`, and `held_out`: its laws at each site as they
# would be without that site's rows. NULL if the data cannot support one. The `recipe` has `threads`,
# and says whether the nodes `may_move`, whether the sites will be `gridded`, and whether the pilot
# is `shaped`. If not, it is additive and its law is Student's own. Only an automatic call's goes on
# beyond the data.
fit_pilot <- function(axes, binned, recipe) {
  shaped <- recipe$shaped
  rows <- pilot_rows(axes$response, binned, any_grouped(axes), isTRUE(recipe$may_move))
  if (is.null(rows) || (shaped && nrow(binned$sites) < least_shaped_sites)) {
    return(NULL)
  }
  weights <- sum_by(rows$weight, rows$site, nrow(binned$sites))
  open <- shaped || are_inferred(axes)
  smooths <- pilot_smooths(axes, binned$sites, weights, open)
  design <- smoother_design(smooths, binned$sites, binned$share)
  fit_to <- function(design, rows) {
    function(transform) {
      fit_student(new_student(design, rows, transform, shaped, recipe$threads), rows)
    }
  }
  trial <- trial_sites(design)
  best <- if (is.null(trial)) {
    best_student(fit_to(design, rows), rows, axes$response$bend, open)
  } else {
    few <- smoother_design(smooths, binned$sites[trial, , drop = FALSE], binned$share[trial])
    kept <- take_observations(rows[names(rows) != "coarse"], which(rows$site %in% trial))
    kept[c("site", "coarse")] <- list(match(kept$site, trial), rows$coarse)
    fit_to(design, rows)(best_student(fit_to(few, kept), rows, axes$response$bend, open)$transform)
  }
  if (!is.finite(best$score)) {
    return(NULL)
  }
  if (best$shaped) best <- with_process(best, rows, smooths, binned$sites, recipe)
  pilot <- c(list(kind = "pilot"), student_pilot(best, rows), list(smooths = smooths))
  if (open) pilot <- c(pilot, location_extent(best$location, design, weights))
  odds <- fit_atom_odds(axes$response, binned, design, recipe$threads)
  laws_without <- function(share) c(left_out_laws(best, share), left_out_odds(odds, share))
  if (shaped && (binned$exact || !is.null(pilot$process$neighbours))) {
    copies <- sum_by(row_copies(binned$observations), binned$site, nrow(design))
    pilot$seen <- c(list(sites = binned$sites), laws_without(pmin(1 / copies, 1)))
  }
  held_out <- laws_without(best$location$share)
  held_out$shape <- best[["shape"]]$held_out
  list(pilot = with_atom_odds(pilot, odds), held_out = held_out)
}

smoother_design <- function(smooths, sites, share) {
  structure(pilot_design(smooths, sites), groups = pilot_groups(smooths, sites), share = share)
}

# From so many sites on, the transforms are compared on half that number.
least_trial_sites <- 5000

# Those sites, or the sites of some whole levels; NULL for all.
trial_sites <- function(design) {
  groups <- attr(design, "groups")
  level <- if (length(groups) > 0) groups[[1]]$level
  if (length(level) > 2 * max_sampled_sites) {
    which(level %in% some_levels(groups[[1]]$n_levels, max_sampled_sites / length(level)))
  } else if (nrow(design) > least_trial_sites) {
    sort(even_sample(nrow(design), least_trial_sites / 2))
  }
}

# The `fit` under the weakest transform that no stronger one clearly beats, or under the `bend` of
# the axis.
best_student <- function(fit, rows, bend, open) {
  fit_by <- function(transform) replace(fit(transform), "transform", list(transform))
  centre <- stats::weighted.mean(rows$value, rows$weight)
  best <- fit_by(list(origin = centre, unit = diff(range(rows$value)), power = 1))
  wins <- function(other) isTRUE(other$score > best$score + transform_margin(other$transform))
  for (transform in if (!rows$coarse) skew_transforms(rows, best$skew, open)) {
    candidate <- fit_by(transform)
    if (!wins(candidate)) break
    best <- candidate
  }
  candidate <- if (!is.null(bend)) fit_by(bend)
  if (wins(candidate)) candidate else best
}

has_few_values <- function(axis) axis_finest_steps(axis) < 7

# The pilot takes each row for a plain sample of its law. Two values lie on a line in any order.
pilot_is_possible <- function(axis, observations, grouped) {
  weight <- row_weights(observations)
  selected <- sum(weight * is_censored(observations)) > 0.1 * sum(weight) ||
    !is.null(observations$entry)
  lined <- axis_is_line(axis) || (axis_is_discrete(axis) && axis_size(axis) == 2)
  lined && (grouped || !has_few_values(axis)) && !selected && sum(weight) >= 10
}

# Nodes that move can follow a law as narrow as this share of their range. Up to so many rows keep
# that much detail.
finest_moving <- c(share = 1e-7, rows = 2e5)

# The responses with their sites, weights and rounding, the weight of a `single` row of each, and
# whether they are `coarse`. Many rows are pooled in fine bins.
pilot_rows <- function(axis, binned, grouped, may_move) {
  observations <- binned$observations
  on_line <- which(is_censored(observations) | !observations$lower %in% axis_atoms(axis))
  observations <- take_observations(observations, on_line)
  site <- binned$site[on_line]
  weight <- row_weights(observations)
  if (!pilot_is_possible(axis, observations, grouped)) {
    return(NULL)
  }
  step <- axis_width(axis) / axis_finest_steps(axis)
  if (may_move && length(site) <= finest_moving[["rows"]]) {
    step <- axis_width(axis) * finest_moving[["share"]]
  }
  value <- axis_confine(axis, typical_response(observations))
  even <- axis_forward(axis, value) - axis_forward(axis, axis_values(axis, 0))
  pools <- distinct_rows(cbind(site, round(even / step)))
  reach <- pmax(binned$reach[on_line], step / 2 / axis_stretched(axis, 1, value))
  pooled <- function(values) sum_by(values, pools$index, length(pools$rows))
  rows <- list(site = site[pools$rows], weight = pooled(weight))
  rows$value <- pooled(weight * value) / rows$weight
  if (is_sampled(observations)) rows$squares <- pooled(weight^2 / row_copies(observations))
  rows$single <- pmin((rows$squares %||% rows$weight) / rows$weight, rows$weight)
  rows$coarse <- has_few_values(axis)
  rows$blur <- sqrt(pooled(weight * reach^2) / rows$weight / 3) * !rows$coarse
  if (diff(range(rows$value)) > 0) rows
}
