# The joint distribution. In one *order* of the responses it is a *chain*: the distribution of the
# first, times that of the second given the first, and so on. Each posterior draw is the chain of
# one order, with the same draw of each link, and the orders take turns. So the predictive
# distribution averages the orders, and the draws differ also as far as the orders do.
# Averaging them within a draw would halve its variance, as if they had seen different data.

# A joint view has the `links`' views by name, the `responses` and their `grids`, the `orders`, the
# `shares` of those (rows) in each of the fit's draws, the `draws` to use, and the `sharpness`.
# A response's own link also has the range of the values `seen` in training, and their `middle`.
joint_view <- function(joint, draws = NULL, threads = NULL, verbose = NULL,
                       allow_new_levels = FALSE) {
  links <- lapply(
    joint$fits, prediction_view,
    threads = threads, verbose = FALSE, allow_new_levels = allow_new_levels
  )
  responses <- fitted_order(joint)
  for (name in responses) {
    values <- links[[name]]$sample$observations$lower
    middle <- stats::median(moment_numbers(links[[name]]$grid, values))
    links[[name]][c("seen", "middle")] <- list(range(values), middle)
  }
  orders <- all_orders(responses)
  n_draws <- links[[1]]$n_draws
  list(
    links = links, responses = responses, grids = lapply(links[responses], `[[`, "grid"),
    orders = orders, shares = order_shares(length(orders), n_draws), sharpness = joint$sharpness,
    draws = if (is.null(draws)) seq_len(n_draws) else check_counts(draws, "draws", high = n_draws),
    verbose = check_flag(verbose %||% interactive(), "verbose"), method = joint$settings$method
  )
}

joint_view_options <- c("draws", "threads", "verbose")

is_joint_view <- function(view) !is.null(view$links)

# The view that reads rows. For a joint one it is that of a link, which reads all the responses.
reading_view <- function(view) {
  if (is_joint_view(view)) question_view(view, view$responses, NULL) else view
}

# Whether a joint view has an answer at each row of the covariates `x`, and of any responses.
is_jointly_answerable <- function(view, x, ...) {
  is_answerable(view$links[[1]], x) & is_complete(x[, 0, drop = FALSE], ...)
}

all_orders <- function(items) {
  if (length(items) == 1) {
    return(list(items))
  }
  unlist(lapply(items, function(first) {
    lapply(all_orders(setdiff(items, first)), function(later) c(first, later))
  }), recursive = FALSE)
}

# Mirrored draws stay together. Where draws are too few to take turns, each averages all orders.
order_shares <- function(n_orders, n_draws) {
  if (n_draws < 2 * n_orders) {
    return(matrix(1 / n_orders, n_orders, n_draws))
  }
  outer(seq_len(n_orders) - 1, mirrored_pairs(seq_len(n_draws), n_draws)$pair %% n_orders, `==`) + 0
}

# The chains that have a part in the view's draws: each with its `order`, its `columns` among those
# draws, its `share` in each, and `link(response, given)`, a link's view of just these draws.
view_chains <- function(view) {
  chains <- Map(function(order, shares) {
    columns <- which(shares > 0)
    list(
      order = order, columns = columns, share = max(shares),
      link = function(response, given) {
        pick_draws(view$links[[link_name(response, given)]], view$draws[columns])
      }
    )
  }, view$orders, matrix_columns(t(view$shares[, view$draws, drop = FALSE])))
  Filter(function(chain) length(chain$columns) > 0, chains)
}

# The rows of a link: the `values` of the responses that it is given, and then the covariates.
link_sites <- function(view, x, values) {
  given <- intersect(view$responses, colnames(values))
  for (name in given) values[, name] <- held_values(view$links[[name]], x, values[, name])
  unname(cbind(pick_columns(values, given), x))
}

# Far in a response's tails, a link that is given it would carry its trend on unchecked, perhaps
# exponentially, and would rule the joint's moments. So links see no value beyond the range of the
# response's nodes. That range follows the distribution where the covariates `x` leave the data.
held_values <- function(link, x, values) {
  values <- home_values(link$grid, values)
  ends <- range(link$grid$range, link$seen)
  far <- which((values < ends[1] | values > ends[2]) & is_answerable(link, x))
  needed <- trend_ends(link, x[far, , drop = FALSE])
  farthest <- ends + c(-1, 1) * farthest_node * diff(ends)
  low <- pmax(pmin(ends[1], needed[, 1]), farthest[1])
  high <- pmin(pmax(ends[2], needed[, 2]), farthest[2])
  replace(values, far, pmin(pmax(values[far], low), high))
}
