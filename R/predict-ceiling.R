# The ceiling of an automatic fit's draws; see src/distribution/ceiling.h.

# The mode's trend takes in twice the doubt of its location, so that the ceiling leaves the draws of
# that location free.
ceiling_doubt <- 2

# The paper's model keeps its Gaussian draws as they are, and so do levels and angles, which have no
# far values.
has_ceiling <- function(model) model$automatic && has_support(model$response)

# The mode's `latent` values and the response's `values` at the nodes, for a view's trend that is
# `local` to some sites; NULL if its draws have no ceiling.
ceiling_parts <- function(local) {
  view <- local$model
  if (is.null(view$ceiling_mode)) {
    return(NULL)
  }
  if (!is.null(local$parts)) {
    parts <- lapply(local$parts, function(part) {
      replace(part, c("linked", "spare"), list(0, ceiling_doubt^2 * part_variance(part)))
    })
    wide <- distributions_of_parts(view$trend, parts, local$sites)
    wide <- within_limits(wide, view$trend, view$grid)
    local <- new_local_trend(view, local$sites, wide, placed = local$placed)
  }
  mode <- c(view$ceiling_mode, numeric(ncol(view$coefficients) - length(view$ceiling_mode)))
  moved <- if (view$grid$moves) trend_nodes(local, seq_len(nrow(local$sites)))$response
  list(
    latent = engine_latent(view, local$sites, mode, view$threads, with_trend = FALSE) +
      (trend_table(local) %||% 0),
    values = moved %||% grid_values(view$grid)
  )
}
