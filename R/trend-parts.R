# The trend's *parts*: its location, its log-scale and each atom's log-odds. At a site, each is
# linear in some terms, plus a normal of the site's own: the effects of grouped factors, that of a
# level which the fit has not seen, and the doubt that comes with distance from the data.

# In a hole or beyond the data, the location may be off by this many of its standard deviations
# over the training sites, per range of distance. So a straight trend is trusted to about a third.
location_doubt <- 1

# For each part its `terms` at the rows of `x`, and the `shift` and the variance (`spare`) of their
# own normals. The location has the variance `linked` to its terms too. With the `variables`, its
# own includes its `doubt`.
parts_at <- function(trend, x, variables = NULL, threads = 1L) {
  design <- trend_design(trend$smooths, x)
  groups <- trend_groups(trend$smooths, x)
  parts <- Map(function(part, at) {
    at$spare <- at$spare + unseen_variance(trend$smooths, part, design, x)
    for (k in seq_along(groups)) {
      effects <- part$effects[[k]]
      level <- groups[[k]]$level
      if (!is.null(effects$loadings)) at$terms <- at$terms - effects$loadings[level, , drop = FALSE]
      at$shift <- at$shift + effects$shift[level]
      at$spare <- at$spare + effects$spare[level]
    }
    c(part[c("coefficients", "covariance")], at)
  }, trend$parts, process_parts(trend, design, x, threads))
  terms <- parts[[1]]$terms
  parts[[1]]$linked <- rowSums(engine_product(terms, parts[[1]]$covariance, threads) * terms)
  if (!is.null(variables)) {
    parts[[1]]$doubt <- (location_doubt * trend$variation * remoteness(variables, x))^2
    parts[[1]]$spare <- parts[[1]]$spare + parts[[1]]$doubt
  }
  parts
}

# A new level of a factor that has columns varies as the known ones do.
unseen_variance <- function(smooths, part, design, x) {
  variance <- 0
  for (i in seq_along(smooths)) {
    unseen <- x[, smooths[[i]]$column] > (smooths[[i]]$n_levels %||% Inf)
    own <- which(attr(design, "smooth") == i)
    if (any(unseen) && length(own) > 0) {
      variance <- variance + unseen * mean(part$coefficients[own]^2 + diag(part$covariance)[own])
    }
  }
  variance
}

part_mean <- function(part) drop(part$terms %*% part$coefficients) + part$shift

part_variance <- function(part) pmax(part$linked, 0) + part$spare

within_scale_limits <- function(trend, log_scale) {
  pmin(pmax(log_scale, trend$log_scale_limits[1]), trend$log_scale_limits[2])
}

# The scale includes the location's uncertainty.
distributions_of_parts <- function(trend, parts) {
  noise <- exp(2 * within_scale_limits(trend, part_mean(parts[[2]])))
  c(
    list(location = part_mean(parts[[1]]), scale = sqrt(noise + part_variance(parts[[1]]))),
    if (length(parts) > 2) list(log_odds = do.call(rbind, lapply(parts[-(1:2)], part_mean)))
  )
}
