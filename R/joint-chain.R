# The probability of an event under the joint distribution, by a walk along each chain.

# An *event* has the covariates `x` of some rows, and matrices with a named column for each response
# that it restricts: to the values `at`, or to the intervals (`lower`, `upper`].
new_event <- function(x, at = NULL) {
  none <- matrix(0, nrow(x), 0)
  list(x = x, at = at %||% none, lower = none, upper = none)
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
  missing <- !do.call(is_jointly_answerable, c(list(view), event))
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
# to 1. It also has those that are `summed` over, and the counts of `cells` to try for each.
cut_chain <- function(chain, event, sharpness,
                      restricted = c(colnames(event$at), colnames(event$lower))) {
  chain$order <- chain$order[seq_len(max(match(restricted, chain$order)))]
  chain$summed <- setdiff(utils::head(chain$order, -1), colnames(event$at))
  c(chain, list(cells = cell_counts(sharpness, length(chain$summed))))
}

# `answer(event)` for blocks of an event's rows, each with `times` rows of answers.
in_event_blocks <- function(chain, event, answer, times = 1) {
  take <- function(rows) answer(take_observations(event, rows))
  load <- length(chain$columns) * (3 * chain$cells[1])^length(chain$summed)
  in_blocks(rep(TRUE, nrow(event$x)), block_size(load), length(chain$columns), take, times)
}

# The last response of a chain, and its link.
last_of <- function(chain) chain$order[length(chain$order)]
last_link <- function(chain) chain$link(last_of(chain), utils::head(chain$order, -1))

chain_logs <- function(view, chain, event, unguiding) {
  in_event_blocks(chain, event, function(event) {
    branches <- chain_branches(view, chain, event, unguiding)
    ends <- event_ends(event, last_of(chain), branches$row)
    logs <- link_logs(last_link(chain), branch_sites(view, event, branches), ends$lower, ends$upper)
    branches$logs <- branches$logs + logs
    sums <- log_sums(branches$logs, branches$row, nrow(event$x))
    # Rows that share their sums have no cells of their own to refine.
    refinable <- length(unguiding) == 0 && length(chain$cells) > 1
    if (refinable && any(branches$rough)) refined_sums(view, chain, event, branches, sums) else sums
  })
}

# Given a far value, a draw may have its mass in a spike that no guide foresees. So a sum that rests
# on few rough points is taken again on more cells, until it stays near the event's `coarser` one.
refined_sums <- function(view, chain, event, branches, sums) {
  heavy <- branches$rough & branches$logs > log(most_point_share) + sums[branches$row, ]
  open <- array(FALSE, dim(sums))
  open[cbind(branches$row[row(heavy)], c(col(heavy)))[which(heavy), , drop = FALSE]] <- TRUE
  open[which(abs(sums - event$coarser) < settled_change)] <- FALSE
  rows <- which(rowSums(open) > 0 & has_far_value(view, event))
  if (length(rows) > 0) {
    again <- take_observations(replace(event, "coarser", list(sums)), rows)
    finer <- chain_logs(view, replace(chain, "cells", list(chain$cells[-1])), again, character())
    sums[rows, ] <- ifelse(open[rows, ], finer, sums[rows, ])
  }
  sums
}

# Whether each row of an event has a known value far in a tail of that response.
has_far_value <- function(view, event) {
  Reduce(`|`, lapply(colnames(event$at), function(name) {
    rows <- list(x = event$x, lower = event$at[, name])
    below <- query_responses(scouting_view(view$links[[name]]), rows, "cdf", ordered = FALSE)[, 1]
    is_linear(view$grids[[name]]) & pmin(below, 1 - below) < far_tail
  }))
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
  rows <- list(x = sites, lower = lower, upper = upper)
  once_each(do.call(cbind, rows), function(picked) {
    query_responses(link, take_observations(rows, picked), "density", "draws", log = TRUE)
  })
}

# Walks a chain up to its last response. Each *branch* has the `row` of the event that it comes
# from, the `values` of the responses so far, and the `logs` of its weight in each draw. A response
# whose value is not known splits each branch into the points of a quadrature rule. A branch is
# `rough` if one of its points is, and a known value comes after that.
chain_branches <- function(view, chain, event, unguiding = character()) {
  count <- nrow(event$x)
  branches <- list(
    row = seq_len(count), values = matrix(0, count, 0), rough = logical(count),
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
      unseen <- setdiff(colnames(event$at), c(given, unguiding))
      later <- pick_columns(event$at, unseen, branches$row)
      # What is known further on may pick out a narrow part of this response's distribution.
      knowns <- c(list(branches$values), if (ncol(later) > 0) list(cbind(branches$values, later)))
      guides <- lapply(knowns, function(known) {
        list(
          view = scouting_view(view$links[[link_name(name, colnames(known))]]),
          x = link_sites(view, event$x[branches$row, , drop = FALSE], known)
        )
      })
      points <- quadrature_points(link, guides, ends, chain$cells[1])
      branches <- take_observations(branches, points$source)
      if (ncol(later) > 0) branches$rough <- branches$rough | points$rough
    }
    branches$values <- cbind(branches$values, named_columns(points$values, name))
    branches$logs <- branches$logs + points$logs
  }
  branches
}

# The draws' logs and then the predictive one, conditional on the event's values of the responses
# `given`. Each is a ratio of joint distributions.
conditional_logs <- function(view, event, given = NULL) {
  with_mean <- function(logs) cbind(logs, log_row_means(logs))
  logs <- with_mean(event_logs(view, event))
  if (length(given) == 0) {
    return(logs)
  }
  known <- new_event(event$x, event$at[, given, drop = FALSE])
  logs <- logs - once_each(cbind(known$x, known$at), function(rows) {
    with_mean(event_logs(view, take_observations(known, rows)))
  })
  replace(logs, is.nan(logs), NA)
}
