# A sample whose rows stay in a database. It holds a few of them as any sample does, the `binned`
# ones, and `remote`: how many `rows` the table has, how many are `used`, and how many were
# `dropped`; if binned, also each covariate's `gaps`. The database bins the columns as they are
# stored, and R computes the formula's terms.

# A table of up to so many rows is fetched whole, and so many are sampled of one that is not binned.
most_fetched_rows <- 2e5

# `read(formula, data, sources)` makes the sample of a data frame.
remote_sample <- function(table, read, settings) {
  labels <- make.unique(c(table$columns, table$weights), "_")
  sources <- stats::setNames(lapply(labels[-seq_along(table$columns)], as.name), table$weights)
  sources$trials <- table$trials
  read_rows <- function(rows) read(table$formula, stats::setNames(rows, labels), sources)
  table$query <- Reduce(weighted_query, table$weights, table$query)
  n_rows <- as.numeric(fetch(summarised(table$query, list(quote(n()))))[[1]])
  if (n_rows <= most_fetched_rows) {
    return(read_rows(fetch(table$query)))
  }
  # A warning can name only the rows that were fetched.
  read_some <- function(rows) {
    sample <- read_rows(with_row_labels(rows, own_names("sampled_", rows[[1]])))
    replace(sample, "na.action", list(NULL))
  }
  several <- count_responses(table$formula) > 1
  sample <- if (!several) binned_remote(table, n_rows, read_some, settings)
  if (is.null(sample)) {
    sample <- read_some(fetch(sample_query(table, most_fetched_rows)))
    used <- nrow(weighted_observations(sample)$x)
    dropped <- most_fetched_rows - nrow(sample$data)
    sample$remote <- list(rows = n_rows, used = used, dropped = dropped)
    warn(
      "The database cannot bin the ", whole(n_rows, "row"), " of `data` finely enough for ",
      if (several) "several responses" else "these covariates", ", so ",
      whole(most_fetched_rows), " were sampled there. See ?\"slgp-large-data\".",
      class = "slgp_sampled"
    )
  }
  sample
}

# NULL if the rows cannot be binned.
binned_remote <- function(table, n_rows, read_some, settings) {
  fetched <- fetch(sample_query(table, subsample_size))
  sample <- suppressWarnings(read_some(fetched))
  some <- as.list(sample$data[table$columns])
  of_site <- !table$columns %in% source_columns(sample, list(sample$response))
  binned <- bin_columns(list(
    n_rows = n_rows, some = unname(some), of_site = of_site,
    exact = table$columns %in% unbinned_columns(sample, settings),
    heaped = sample$observations$lower %in% unclass(settings$atoms),
    bin = function(cuts, most) bin_table(table, cuts, most)
  ))
  if (is.null(binned)) {
    return(NULL)
  }
  sample <- read_some(with_outer_rows(fetched, binned))
  frame <- new_frame(stats::setNames(binned$columns, table$columns))
  x <- encode_covariates(sample$covariates, frame, function(variable) {
    encode(variable, read_column(sample, variable, frame))
  })
  rows <- c(list(x = x), Filter(Negate(is.null), read_response(sample, frame, TRUE)))
  keeps_gaps <- identical(settings$na.action, "na.pass")
  needed <- !keeps_gaps | covariate_roles(sample$covariates) != ""
  complete <- do.call(is_complete, replace(rows, "x", list(x[, needed, drop = FALSE])))
  # For `na.action` to refuse, if it will.
  if (!all(complete) && !keeps_gaps) complete_rows(frame, NULL, settings$na.action)
  if ("sampling_weights" %in% table$weights) {
    used <- take_observations(rows, which(complete))
    scale <- effective_scale(used, binned$weight[complete], binned$squares[complete])
    binned[c("weight", "squares")] <- list(scale * binned$weight, scale^2 * binned$squares)
  }
  rows <- as_binned(rows, binned, response_spread(sample, frame, binned), sample$observations)
  used <- sum(binned$rows[complete])
  c(sample, list(
    binned = take_observations(rows, which(complete)),
    remote = list(
      rows = n_rows, used = used, dropped = sum(binned$rows) - used,
      gaps = colSums(is.na(x) * binned$rows * complete)
    )
  ))
}

# The columns whose mean in a bin would not give a term's: those of a term that has several, is no
# number, or turns back.
unbinned_columns <- function(sample, settings) {
  exact <- needs_exact_values(sample, sample$observations, settings)
  unlist(Map(function(variable, exact) {
    code <- term_code(sample, variable$term)
    parts <- if (is_call_to(code, "Surv")) as.list(code)[-1] else list(code)
    lapply(parts, function(part) {
      used <- intersect(value_names(part), names(sample$data))
      column <- if (!exact && length(used) == 1) sample$data[[used]]
      term <- if (is.numeric(column)) eval(part, sample$data, environment(sample$terms))
      plain <- is.numeric(term) && length(term) == length(column)
      steps <- if (plain) diff(as.numeric(term)[order(as.numeric(column))])
      if (!plain || all(c(-1, 1) %in% sign(steps))) used
    })
  }, all_variables(sample), exact))
}

# The `fetched` rows, and some that stand for the outermost bins, as in outer_subsample(). They
# bring the ends of every range, the rare levels and the rare gaps.
with_outer_rows <- function(fetched, binned) {
  parts <- lapply(seq_along(binned$columns), function(j) {
    sums <- binned$sums[[j]]
    values <- if (is.null(sums)) binned$columns[[j]] else c(sums$least, sums$greatest)
    seen <- if (is.null(sums)) fetched[[j]] else finite_span(list(lower = as.numeric(fetched[[j]])))
    beyond <- if (is.null(sums)) !values %in% seen else values < seen[1] | values > seen[2]
    new <- which(beyond | (is.na(values) & !anyNA(fetched[[j]])))
    new <- new[outermost(list(values[new]))]
    rows <- take_rows(binned$columns, (new - 1) %% length(binned$weight) + 1)
    replace(unclass(rows), j, list(values[new]))
  })
  columns <- lapply(seq_along(fetched), function(j) {
    column <- fetched[[j]]
    if (j > length(parts)) {
      count <- sum(vapply(parts, function(part) length(part[[1]]), 1))
      return(c(as.numeric(column), rep(stats::median(as.numeric(column), na.rm = TRUE), count)))
    }
    if (!is.null(binned$sums[[j]])) column <- as.numeric(column)
    do.call(c, c(list(column), lapply(parts, `[[`, j)))
  })
  new_frame(stats::setNames(columns, names(fetched)))
}

# The spread of bin_densities(), taken from the response's column to its own scale.
response_spread <- function(sample, frame, binned) {
  columns <- which(lengths(binned$spreads) > 0)
  if (length(columns) == 0) {
    return(NULL)
  }
  j <- c(columns[names(frame)[columns] %in% value_names(time_code(sample))], columns)[1]
  response_at <- function(end) {
    frame[columns] <- lapply(binned$sums[columns], `[[`, end)
    suppressWarnings(read_response(sample, frame, FALSE)$lower)
  }
  sums <- binned$sums[[j]]
  slope <- (response_at("greatest") - response_at("least")) / (sums$greatest - sums$least)
  slope[!is.finite(slope)] <- 0
  spread <- binned$spreads[[j]]
  list(half_width = abs(slope) * spread$half_width, slope = sign(slope) * spread$slope)
}
