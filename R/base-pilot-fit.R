# The pilot: a Student law for a transformed response, whose location and log-scale are additive in
# the covariates, but for a process in the location. It gives the field a head start on a narrow
# ridge that moves or widens, which a stationary field follows only with many more rows.

# With fewer, a held-out law is too wide to say anything for or against a shape.
least_shaped_sites <- 3

# Fits the pilot to binned data. Returns the `pilot`, and `held_out`: its laws at each site as they
# would be without that site's rows. NULL if the data cannot support one. The `recipe` has
# `threads`, and says whether the nodes `may_move`, whether the sites will be `gridded`, whether
# equal rows are `copied` and so are left out together, and whether the pilot is `shaped`. If not,
# it is additive and its law is Student's own. Only an automatic call's goes on beyond the data.
# With an `earlier` pilot, it goes on from that one and keeps its choices.
fit_pilot <- function(axes, binned, recipe) {
  shaped <- recipe$shaped
  open <- shaped || are_inferred(axes)
  rows <- pilot_rows(axes$response, binned, any_grouped(axes), open, isTRUE(recipe$may_move))
  if (is.null(rows) || (shaped && nrow(binned$sites) < least_shaped_sites)) {
    return(NULL)
  }
  if (isTRUE(recipe$copied)) rows$single <- rows$weight
  weights <- sum_by(rows$weight, rows$site, nrow(binned$sites))
  smooths <- recipe$earlier$smooths %||% pilot_smooths(axes, binned$sites, weights, open)
  design <- smoother_design(smooths, binned$sites, binned$share)
  best <- if (is.null(recipe$earlier)) {
    chosen_student(design, rows, smooths, binned, axes$response$bend, open, recipe)
  } else {
    resumed_student(recipe$earlier, axes, design, rows, binned$sites, recipe$threads)
  }
  if (!is.finite(best$score) || !outweighs_censoring(best, rows)) {
    return(NULL)
  }
  pilot <- c(list(kind = "pilot"), student_pilot(best, rows), list(smooths = smooths))
  if (open) pilot <- c(pilot, location_extent(best$location, design, weights))
  odds <- fit_atom_odds(axes$response, binned, design, recipe$threads)
  laws_without <- function(share) c(left_out_laws(best, share), left_out_odds(odds, share))
  if (shaped && (binned$exact || !is.null(pilot$process$neighbours))) {
    copies <- sum_by(row_copies(binned$observations), binned$site, nrow(design))
    if (isTRUE(recipe$copied)) copies <- tabulate(rows$site, nrow(design))
    pilot$seen <- c(list(sites = binned$sites), laws_without(pmin(1 / copies, 1)))
  }
  held_out <- laws_without(best$location$share)
  held_out$shape <- best[["shape"]]$held_out
  list(pilot = with_atom_odds(pilot, odds), held_out = held_out)
}

# The fit under the best transform, with a process if that helps.
chosen_student <- function(design, rows, smooths, binned, bend, open, recipe) {
  fit_to <- function(design, rows) {
    function(transform) {
      fit_student(new_student(design, rows, transform, recipe$shaped, recipe$threads), rows)
    }
  }
  trial <- trial_sites(design)
  best <- if (is.null(trial)) {
    best_student(fit_to(design, rows), rows, bend, open)
  } else {
    few <- smoother_design(smooths, binned$sites[trial, , drop = FALSE], binned$share[trial])
    chosen <- best_student(fit_to(few, rows_at_sites(rows, trial)), rows, bend, open)
    c(fit_to(design, rows)(chosen$transform), chosen["transform_gain"])
  }
  if (!is.finite(best$score) || !best$shaped) {
    return(best)
  }
  untransformed <- function() fit_to(design, rows)(no_transform(rows))
  with_process(best, untransformed, rows, smooths, binned$sites, recipe)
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
# the axis, with its `transform_gain` in nats a row.
best_student <- function(fit, rows, bend, open) {
  fit_by <- function(transform) replace(fit(transform), "transform", list(transform))
  best <- plain <- fit_by(no_transform(rows))
  wins <- function(other) isTRUE(other$score > best$score + transform_margin(other$transform))
  for (transform in if (!rows$coarse) skew_transforms(rows, best$skew, open)) {
    candidate <- fit_by(transform)
    if (!wins(candidate)) break
    best <- candidate
  }
  candidate <- if (!is.null(bend)) fit_by(bend)
  if (wins(candidate)) best <- candidate
  replace(best, "transform_gain", (best$score - plain$score) / sum(best$totals))
}
