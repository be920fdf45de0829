# Whether a grid's nodes resolve a field's densities.

# The nodes are doubled while a distribution's total variation from the smooth one is above this.
resolution_tolerance <- 0.004

# With nodes that the user fixed, an exact fit is called unresolved above this.
resolution_limit <- 0.1

checked_site_count <- 16

# Training sites, spread by weight over the rows in sorted order.
checked_sites <- function(observations) {
  rows <- subsample(nrow(observations$x), subsample_size)
  x <- observations$x[rows, , drop = FALSE]
  order <- sort_rows(matrix_columns(x), nrow(x))$order
  shares <- (seq_len(checked_site_count) - 0.5) / checked_site_count
  x[weighted_pick(order, row_weights(observations)[rows], shares), , drop = FALSE]
}

# Draws of the trend's shape are rougher than its estimate. At any one site, one of them may be off
# by so many times as much.
draw_error_factor <- 4

# The mean of site_errors(), or what a draw's largest one amounts to.
grid_error <- function(model, sites, mode, threads) {
  if (is_lattice(model$grid) || model$grid$runs) {
    return(0)
  }
  error <- mean(site_errors(model, sites, mode, threads))
  rivals <- if (is.list(model$trend)) model$trend$shape$rivals
  if (length(rivals) == 0) {
    return(error)
  }
  likeliest <- rivals[[which.max(vapply(rivals, `[[`, 1, "chance"))]]
  drawn <- with_seed(1, propose_cores(likeliest, 1))$cores[seq_along(likeliest$coefficients)]
  model$trend$shape[c("coefficients", "rates")] <- list(drawn, likeliest$rates)
  max(error, site_errors(model, sites, mode, threads) / draw_error_factor)
}

# The total variation between the piecewise-linear distribution at each of some sites and the
# density on nodes twice as close.
site_errors <- function(model, sites, mode, threads) {
  grid <- refined_grid(model$grid)
  latent <- engine_latent(with_grid(model, grid), sites, mode, threads)
  latent <- latent[seq_len(grid$n_nodes), , drop = FALSE]
  weights <- node_weights(grid)
  normalise <- function(table) {
    table / rep(pmax(colSums(table * weights), 1e-300), each = nrow(table))
  }
  fine <- normalise(exp(latent - rep(apply(latent, 2, max), each = nrow(latent))))
  between <- seq(2, grid$n_nodes, by = 2)
  coarse <- fine
  coarse[between, ] <- (fine[between - 1, ] + fine[between + 1, ]) / 2
  colSums(abs(fine - normalise(coarse)) * weights) / 2
}

# The grid with nodes that keep the field's frequencies below the Nyquist limit. Faster waves hide
# between the nodes, where the exact likelihood rewards them and the integral does not see them. A
# product basis needs two nodes per length-scale, so that no centre's bump hides.
nyquist_grid <- function(grid, field) {
  basis <- field$basis
  frequency <- if (basis$type == "product") 2 * pi else max(abs(c(basis$freq[, 1], 0)))
  fastest <- frequency / field$hyperparams$lengthscale[1]
  while (may_refine(grid) && fastest > pi * (grid$n_nodes - 1)) grid <- refined_grid(grid)
  grid
}
