# The joint law. In one *order* of the responses it is a *chain*: the law of the first, times that
# of the second given the first, and so on. Each posterior draw is the chain of one order, with the
# same draw of each link, and the orders take turns. So the predictive law averages the orders, and
# the draws differ also as far as the orders do.

# A joint view has the `links`' views by name, the `responses` and their `axes`, the `orders`, the
# `shares` of those (rows) in each of the fit's draws, the `draws` to use, and the `sharpness`.
joint_view <- function(joint, draws = NULL, threads = NULL, verbose = NULL,
                       allow_new_levels = FALSE) {
  links <- lapply(joint$fits, prediction_view, threads = threads, verbose = FALSE)
  responses <- by_name(response_names(joint$sample))
  orders <- all_orders(responses)
  n_draws <- links[[1]]$n_draws
  list(
    links = lapply(links, with_new_levels, allow_new_levels), responses = responses,
    axes = lapply(links[responses], function(link) link$axes$response), orders = orders,
    shares = order_shares(length(orders), n_draws), sharpness = joint$sharpness,
    draws = if (is.null(draws)) seq_len(n_draws) else check_counts(draws, "draws", high = n_draws),
    verbose = check_flag(verbose %||% interactive(), "verbose"), method = joint$settings$method
  )
}

joint_view_options <- c("draws", "threads", "verbose")

all_orders <- function(items) {
  if (length(items) == 1) {
    return(list(items))
  }
  unlist(lapply(items, function(first) {
    lapply(all_orders(setdiff(items, first)), function(rest) c(first, rest))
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
  given <- by_name(colnames(values))
  for (name in given) values[, name] <- held_values(view$links[[name]], x, values[, name])
  unname(cbind(pick_columns(values, given), x))
}

# Far in a response's tails, a link that is given it would carry its trend on unchecked, perhaps
# exponentially, and would rule the joint's moments. So links see no value beyond the range of the
# response's nodes. That range follows the law where the covariates `x` leave the data.
held_values <- function(link, x, values) {
  ends <- range(axis_range(link$axes$response), link$sample$observations$lower)
  far <- which((values < ends[1] | values > ends[2]) & !is.na(rowSums(x)))
  reach <- if (length(far) > 0) base_reach(link$field$base, link$axes, x[far, , drop = FALSE])
  farthest <- ends + c(-1, 1) * farthest_node * diff(ends)
  low <- pmax(pmin(ends[1], reach[, 1] %||% Inf), farthest[1])
  high <- pmin(pmax(ends[2], reach[, 2] %||% -Inf), farthest[2])
  replace(values, far, pmin(pmax(values[far], low), high))
}

# An *event* has the covariates `x` of some rows, and matrices with a named column for each response
# that it restricts: to the values `at`, or to the intervals (`lower`, `upper`].
new_event <- function(x, at = NULL, lower = NULL, upper = NULL) {
  none <- matrix(0, nrow(x), 0)
  list(x = x, at = at %||% none, lower = lower %||% none, upper = upper %||% none)
}

named_columns <- function(values, names) {
  matrix(values, ncol = length(names), dimnames = list(NULL, names))
}

# Unlike `[`, this also takes no names from a matrix that has none.
pick_columns <- function(table, names, rows = seq_len(nrow(table))) {
  table[rows, match(names, colnames(table)), drop = FALSE]
}

# The log of an event's probability, or density: rows by draws. The values of the `unguiding`
# responses do not steer the sums over the others, so that rows which differ in those share them.
event_logs <- function(view, event, unguiding = character()) {
  logs <- matrix(-Inf, nrow(event$x), length(view$draws))
  missing <- rowSums(is.na(do.call(cbind, event))) > 0
  possible <- which(!missing & rowSums(event$lower >= event$upper) == 0)
  logs[possible, ] <- over_chains(view, length(possible), function(chain) {
    chain <- cut_chain(chain, event, view$sharpness)
    chain_logs(view, chain, take_observations(event, possible), unguiding)
  })
  logs[missing, ] <- NA
  logs
}

# `count` rows of answers, or of their logs, by the view's draws. `answer(chain)` gives those of a
# chain's own draws.
over_chains <- function(view, count, answer, log = TRUE) {
  answers <- matrix(if (log) -Inf else 0, count, length(view$draws))
  for (chain in view_chains(view)) {
    own <- answer(chain)
    if (chain$share < 1) {
      so_far <- answers[, chain$columns]
      own <- if (log) log_add(so_far, own + base::log(chain$share)) else so_far + own * chain$share
    }
    answers[, chain$columns] <- own
  }
  answers
}

# The chain as far as an event needs it: the responses after the last that is `restricted` integrate
# to 1. It also has those that are `summed` over, the `cells` for each, and the `load` of a row.
cut_chain <- function(chain, event, sharpness,
                      restricted = c(colnames(event$at), colnames(event$lower))) {
  chain$order <- chain$order[seq_len(max(match(restricted, chain$order)))]
  chain$summed <- setdiff(utils::head(chain$order, -1), colnames(event$at))
  chain$cells <- cell_count(sharpness, length(chain$summed))
  c(chain, list(load = length(chain$columns) * (3 * chain$cells)^length(chain$summed)))
}

# `answer(event)` for blocks of an event's rows, each with `times` rows of answers.
in_event_blocks <- function(chain, event, answer, times = 1) {
  count <- nrow(event$x)
  parts <- lapply(row_blocks(count, block_size(chain$load)), function(rows) list(rows = rows))
  in_parts(parts, count, times, function(part) {
    stay_responsive()
    answer(take_observations(event, part$rows))
  }) %||% matrix(0, 0, length(chain$columns))
}

# The last response of a chain, and its link.
last_of <- function(chain) chain$order[length(chain$order)]
last_link <- function(chain) chain$link(last_of(chain), utils::head(chain$order, -1))

chain_logs <- function(view, chain, event, unguiding) {
  in_event_blocks(chain, event, function(event) {
    branches <- chain_branches(view, chain, event, unguiding)
    ends <- event_ends(event, last_of(chain), branches$row)
    logs <- link_logs(last_link(chain), branch_sites(view, event, branches), ends$lower, ends$upper)
    log_sums(branches$logs + logs, branches$row, nrow(event$x))
  })
}

event_ends <- function(event, name, rows) {
  end <- function(side, open) {
    table <- if (name %in% colnames(event$at)) event$at else event[[side]]
    if (name %in% colnames(table)) unname(table[rows, name]) else rep(open, length(rows))
  }
  list(lower = end("lower", -Inf), upper = end("upper", Inf))
}

branch_sites <- function(view, event, branches) {
  link_sites(view, event$x[branches$row, , drop = FALSE], branches$values)
}

# A link's log-densities, or log-probabilities where the ends differ. Equal rows are asked once.
link_logs <- function(link, sites, lower, upper = lower) {
  distinct <- distinct_rows(cbind(sites, lower, upper))
  rows <- take_observations(list(x = sites, lower = lower, upper = upper), distinct$rows)
  query_responses(link, rows, "density", "draws", log = TRUE)[distinct$index, , drop = FALSE]
}

# Walks a chain up to its last response. Each *branch* has the `row` of the event that it comes
# from, the `values` of the responses so far, and the `logs` of its weight in each draw. A response
# whose value is not known splits each branch into the points of a quadrature rule.
chain_branches <- function(view, chain, event, unguiding = character()) {
  count <- nrow(event$x)
  branches <- list(
    row = seq_len(count), values = matrix(0, count, 0),
    logs = matrix(0, count, length(chain$columns))
  )
  for (name in utils::head(chain$order, -1)) {
    given <- colnames(branches$values)
    link <- chain$link(name, given)
    sites <- branch_sites(view, event, branches)
    ends <- event_ends(event, name, branches$row)
    if (name %in% colnames(event$at)) {
      points <- list(values = ends$lower, logs = link_logs(link, sites, ends$lower))
    } else {
      later <- pick_columns(
        event$at, setdiff(colnames(event$at), c(given, unguiding)), branches$row
      )
      # What is known further on may pick out a narrow part of this response's law.
      knowns <- c(list(branches$values), if (ncol(later) > 0) list(cbind(branches$values, later)))
      guides <- lapply(knowns, function(known) {
        list(
          view = scouting_view(view$links[[link_name(name, colnames(known))]]),
          x = link_sites(view, event$x[branches$row, , drop = FALSE], known)
        )
      })
      points <- quadrature_points(link, guides, ends, chain$cells)
      branches <- take_observations(branches, points$source)
    }
    branches$values <- cbind(branches$values, named_columns(points$values, name))
    branches$logs <- branches$logs + points$logs
  }
  branches
}

# The logs of the sums of exp(`logs`) over the rows of each `group`. The groups come in order, from
# 1 to `count`. A draw that lies 700 nats below its group's best counts as that.
log_sums <- function(logs, group, count) {
  if (length(group) == count) {
    return(logs)
  }
  top <- group_tops(logs, group, count)
  unname(top + log(rowsum(exp(logs - top[group]), group, reorder = FALSE) + 1e-300)) -
    ifelse(top == least_log, Inf, 0)
}

# The largest of each group's logs, which is finite so that it can be subtracted.
least_log <- -.Machine$double.xmax

group_tops <- function(logs, group = seq_len(nrow(logs)), count = nrow(logs)) {
  best <- logs[cbind(seq_along(group), max.col(logs, "first"))]
  rising <- order(best)
  pmax(replace(numeric(count), group[rising], best[rising]), least_log)
}

# The logs of the means of each row of exp(`logs`).
log_row_means <- function(logs) {
  top <- group_tops(logs)
  top + log(rowMeans(exp(logs - top)))
}

# The draws' logs and then the predictive one, conditional on the event's values of the responses
# `given`. Each is a ratio of joint laws.
conditional_logs <- function(view, event, given = NULL) {
  with_mean <- function(logs) cbind(logs, log_row_means(logs))
  logs <- with_mean(event_logs(view, event))
  if (length(given) == 0) {
    return(logs)
  }
  known <- new_event(event$x, event$at[, given, drop = FALSE])
  distinct <- distinct_rows(replace(cbind(known$x, known$at), is.na(cbind(known$x, known$at)), Inf))
  margin <- with_mean(event_logs(view, take_observations(known, distinct$rows)))
  logs <- logs - margin[distinct$index, , drop = FALSE]
  replace(logs, is.nan(logs), NA)
}
