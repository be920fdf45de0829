# Additive smoothers for the trend. Columns come in groups, each with a prior variance that the
# marginal likelihood sets, so that a term without support in the data shrinks away. A factor of
# many levels has *effects* in place of columns, with one more such variance.

# `design` comes from trend_design(), and may have as attributes the `groups` of trend_groups(), and
# the `share` of each site that is held out, if not all. If `pooled`, the groups of a family learn
# from each other.
new_smoother <- function(design, prior_sd, threads = 1L, pooled = FALSE) {
  effects <- lapply(attr(design, "groups"), function(group) {
    c(group, list(prior = prior_sd^2, shift = numeric(group$n_levels)))
  })
  n_groups <- max(attr(design, "group")) - 1
  list(
    design = design, transposed = t(design), group = attr(design, "group"), effects = effects,
    share = attr(design, "share") %||% 1, threads = threads,
    family = if (pooled) attr(design, "family") else seq_len(n_groups),
    prior = c(100, rep(prior_sd^2, n_groups)), fitted = numeric(nrow(design))
  )
}

# The smoother with one more group of `terms`, of prior variance 1. The other groups' are multiplied
# by a `factor`.
with_terms <- function(smoother, terms, factor = 1) {
  if (ncol(terms) == 0) {
    return(smoother)
  }
  smoother$design <- cbind(smoother$design, terms)
  smoother$transposed <- t(smoother$design)
  smoother$prior <- c(smoother$prior[1], learnt_prior(factor * smoother$prior[-1], 1), 1)
  smoother$group <- c(smoother$group, rep(length(smoother$prior), ncol(terms)))
  smoother$family <- c(smoother$family, max(smoother$family, 0) + 1)
  smoother
}

# MacKay's update of a prior variance, from a sum of squares and the degrees of freedom `used`.
learnt_prior <- function(squares, used) pmin(pmax(squares / used, 1e-8), 1e4)

# A group's family counts for so many degrees of freedom. Alone, a group of one column is switched
# on or off by little more than chance.
family_weight <- 2

longest_smooth_step <- 6

# One scoring step from each site's `information` and `pull` (the score), then an update of the
# prior variances.
smooth_step <- function(smoother, information, pull, longest = longest_smooth_step) {
  prior <- smoother$prior[smoother$group]
  target <- smoother$fitted + pmin(pmax(pull / pmax(information, 1e-300), -longest), longest)
  found <- solve_smoother(smoother, information, target, 1 / prior)
  stay_responsive()
  used <- cbind(found$coefficients^2, pmax(1 - diag(found$covariance) / prior, 1e-8))
  used <- rowsum(used, smoother$group)
  family <- smoother$family
  weight <- family_weight * (tabulate(family)[family] > 1)
  typical <- (tabulate(family) / sum_by(1 / smoother$prior[-1], family, max(family, 1)))[family]
  smoother$prior[-1] <- learnt_prior(used[-1, 1] + weight * typical, used[-1, 2] + weight)
  parts <- c("coefficients", "covariance", "fitted", "variance", "effects")
  smoother[parts] <- found[parts]
  smoother$df <- sum(used[, 2], vapply(found$effects, `[[`, 1, "df"))
  replace(smoother, c("target", "information"), list(target, information))
}

# The other rows are taken to say at least this share of what is known at a site.
least_left_share <- 1e-9

# The `mean` and the `variance` that each site's value would have without a `share` of its rows.
left_out <- function(smoother, share) {
  left <- pmax(1 - share * smoother$information * smoother$variance, least_left_share)
  list(
    mean = smoother$target - (smoother$target - smoother$fitted) / left,
    variance = smoother$variance / left
  )
}

# The first factor's effects are solved for together with the coefficients. Any others take turns
# with those, and their draws are taken to be independent.
solve_smoother <- function(smoother, information, target, precisions) {
  effects <- smoother$effects
  at_sites <- function(effect) effect$shift[effect$level]
  others <- Reduce(`+`, lapply(effects[-1], at_sites), 0)
  solve_with <- function(effect, terms, target, precisions) {
    # See src/trend/smoother.h.
    .Call(C_smooth, c(effect[c("level", "n_levels")], list(
      terms = terms, weights = information, target = target, precisions = precisions,
      level_precision = 1 / effect$prior, threads = smoother$threads
    )))
  }
  first <- if (length(effects) > 0) effects[[1]]
  found <- solve_with(first, smoother$transposed, target - others, precisions)
  found$fitted <- found$fitted + others
  for (k in seq_along(effects)) {
    own <- found
    if (k > 1) {
      left <- found$fitted - at_sites(effects[[k]])
      own <- solve_with(effects[[k]], numeric(length(target)), target - left, 1)
      own$loadings <- NULL
      found$fitted <- left + own$fitted
      found$variance <- found$variance + own$variance * (1 - information * found$variance)
    }
    means <- own$shift
    if (!is.null(own$loadings)) means <- means - drop(own$coefficients %*% own$loadings)
    df <- max(sum(1 - (own$spare + own$linked) / effects[[k]]$prior), 1e-8)
    effects[[k]][c("df", "prior", "shift", "spare", "loadings")] <-
      list(df, learnt_prior(sum(means^2), df), own$shift, own$spare, own$loadings)
  }
  c(found, list(effects = effects))
}

# What a trend keeps of a smoother's effects, with one more level for a new one.
kept_effects <- function(effects) {
  list(
    shift = c(effects$shift, 0), spare = c(effects$spare, effects$prior),
    loadings = if (!is.null(effects$loadings)) rbind(t(effects$loadings), 0)
  )
}

smoother_design <- function(smooths, sites, share) {
  structure(trend_design(smooths, sites), groups = trend_groups(smooths, sites), share = share)
}
