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
  take <- function(rows) answer(take_observations(event, rows))
  in_blocks(rep(TRUE, nrow(event$x)), block_size(chain$load), length(chain$columns), take, times)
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
  rows <- list(x = sites, lower = lower, upper = upper)
  once_each(do.call(cbind, rows), function(picked) {
    query_responses(link, take_observations(rows, picked), "density", "draws", log = TRUE)
  })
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
      points <- quadrature_points(link, guides, ends, chain$cells)
      branches <- take_observations(branches, points$source)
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
