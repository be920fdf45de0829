# A plot's slices: the values at which it holds the covariates that are on no axis, and their names.

max_slices <- 36

# The values `held` (slices by the covariates `which`), and name_slices(). Where two covariates are
# crossed, the first makes the panels' `columns`.
choose_slices <- function(view, asked, which, n_axes) {
  slices <- if (length(which) == 0) {
    list(held = matrix(0, 1, 0))
  } else if (is.null(asked$newdata)) {
    default_slices(view, asked, which, n_axes)
  } else {
    given_slices(view, asked$newdata, which, if (n_axes == 2) 1 else max_slices)
  }
  c(slices, name_held(view$covariates[which], slices$held, slices$rows))
}

# With the names of the `rows` that they came from.
given_slices <- function(view, newdata, which, most) {
  x <- plotted_covariates(view, newdata, which)
  first <- which(!duplicated(distinct_rows(x)$index))
  if (length(first) > most) {
    abort(
      "`newdata` has ", length(first), " distinct values of ",
      enumerate(variable_names(view$covariates[which])), ", and this plot can show ", most, "."
    )
  }
  rows <- row_labels(as_plain_frame(newdata, "newdata"))[first] %||% first
  list(held = x[first, , drop = FALSE], rows = rows)
}

# Curves that share a panel differ in one covariate, and panels in up to two.
default_slices <- function(view, asked, which, n_axes) {
  apart <- asked$what == "slices"
  named <- if (n_axes == 0 && !is.null(asked$along)) {
    named_covariates(view, asked$along, 1:2, "one or two covariates' names")
  }
  few <- !apart && length(named) < 2 && any(which %in% varying_numbers(view))
  count <- if (n_axes == 2) 1 else asked$n_slices %||% (if (few) 4 else 6)
  if (is.null(named) && keeps_to_rows(view, which, n_axes)) {
    return(list(held = representative_sites(view, which, count)))
  }
  varied <- named %||% utils::head(strongest_covariates(view, which), 1 + apart)
  crossed_slices(view, which, varied, count, is.null(asked$n_slices))
}

# Whether slices are best taken among the training rows. Two numbers alone may be a map's, on which
# crossed values would miss the data, and tied covariates cannot be crossed.
keeps_to_rows <- function(view, which, n_axes) {
  planar <- n_axes == 0 && length(which) == 2 && all(which %in% varying_numbers(view))
  (length(which) == 1 || planar || sum(which %in% tied_covariates(view)) > 1) &&
    nrow(usual_rows(view, which)$x) > 0
}

# Up to `count` slices that cross values of the one or two `varied` covariates.
crossed_slices <- function(view, which, varied, count, few) {
  tied <- tied_covariates(view)
  stuck <- variable_names(view$covariates[intersect(varied, tied)])
  if (length(stuck) > 0 && sum(which %in% tied) > 1) {
    abort("`", stuck[1], "` cannot vary alone. Give the slices as `newdata`, with slgp_grid().")
  }
  first <- slice_values(view, varied[1], count, length(varied) == 2, few)
  second <- if (length(varied) == 2) list(slice_values(view, varied[2], count %/% length(first)))
  crossed <- as.matrix(expand.grid(c(list(first), second)))
  held <- typical_sites(view, nrow(crossed))
  if (count > 1) held[, varied] <- crossed
  list(
    held = held[, which, drop = FALSE], columns = if (nrow(crossed) > length(first)) length(first)
  )
}

# Up to `count` values of a covariate: the commonest levels, or quantiles from 10% to 90%. A number
# leaves room for a `second` covariate, and `few` of its values will do.
slice_values <- function(view, j, count, second = FALSE, few = FALSE) {
  covariate <- view$covariates[[j]]
  rows <- usual_rows(view, j)
  values <- rows$x[, j]
  weights <- row_weights(rows)
  if (count == 1) {
    return(typical_value(values, weights, has_levels(covariate)))
  }
  if (has_levels(covariate)) {
    totals <- sum_by(weights, values, max(values))
    picked <- utils::head(order(-totals), min(count, sum(totals > 0)))
    return(in_display_order(covariate, picked))
  }
  if (second || few) count <- min(count, if (second) max(3, floor(sqrt(1.5 * count))) else 3)
  picked <- unique(weighted_quantile(values, weights, seq(0.1, 0.9, length.out = count)))
  if (length(picked) > 1) picked else unique(range(values))
}

# The covariates `which`, by how far each moves the distribution from that at the typical site.
strongest_covariates <- function(view, which) {
  values <- lapply(which, slice_values, view = view, count = 3)
  owner <- rep(which, lengths(values))
  x <- typical_sites(view, length(owner))
  x[cbind(seq_along(owner), owner)] <- unlist(values)
  view <- scouting_view(view)
  features <- if (!has_levels(view$grid)) {
    t(matrix(query_each(view, x, "quantile", c(0.25, 0.5, 0.75, 0.9)), 4))
  } else {
    query(view, x, "nodes")
  }
  moves <- vapply(which, function(j) {
    sum(apply(features[owner == j, , drop = FALSE], 2, function(own) diff(range(own))))
  }, 1)
  which[order(-moves)]
}

# Up to `count` training sites, each central to a cluster. No random numbers are used.
representative_sites <- function(view, which, count) {
  observations <- usual_rows(view, which)
  is_number <- which %in% varying_numbers(view)
  x <- observations$x[, which, drop = FALSE]
  distinct <- distinct_rows(x[, order(is_number), drop = FALSE])
  weights <- sum_by(row_weights(observations), distinct$index, length(distinct$rows))
  kept <- evenly(length(weights), 5000)
  x <- x[distinct$rows[kept], , drop = FALSE]
  weights <- weights[kept]
  count <- min(count, nrow(x))
  centres <- ceiling((seq_len(count) - 0.5) / count * nrow(x))
  for (pass in seq_len(if (count < nrow(x)) 20 else 0)) {
    distances <- vapply(centres, function(i) squared_distances(view, x, x[i, ], which), weights)
    clusters <- split(seq_len(nrow(x)), max.col(-distances, "first"))
    centres <- vapply(clusters, function(rows) {
      members <- x[rows, , drop = FALSE]
      middle <- colSums(members * weights[rows]) / sum(weights[rows])
      for (k in which(!is_number)) {
        middle[k] <- which.max(sum_by(weights[rows], members[, k], max(members[, k])))
      }
      rows[which.min(squared_distances(view, members, middle, which))]
    }, 1L)
  }
  x <- x[centres, , drop = FALSE]
  shown <- Map(display_values, view$covariates[which], matrix_columns(x))
  x[do.call(order, unname(shown[order(is_number)])), , drop = FALSE]
}

# name_slices(), for the codes at which some covariates are `held`.
name_held <- function(covariates, held, rows = NULL) {
  texts <- Map(function(covariate, codes) {
    values <- display_values(covariate, codes)
    if (!is.object(values)) {
      span <- if (diff(covariate$range) == 0) Inf else diff(covariate$range)
      digits <- min(15, 3 + max(0, round(log10(max(abs(values), 0, na.rm = TRUE) / span))))
      values <- vapply(values, format, "", digits = digits)
    }
    replace(trimws(format(values)), is.na(codes), "NA")
  }, covariates, matrix_columns(held))
  names(texts) <- sub(trials_label, "trials", variable_names(covariates), fixed = TRUE)
  name_slices(decode_covariates(covariates, held), texts, rows)
}

# A title names at most so many covariates, and a note lists others in so many letters.
most_named <- c(title = 2, note = 70)

# From the slices' covariate values (`sites`) and the `texts` of those, by name: their `labels`, and
# their `words` in a picture: the panels' `titles`, a `legend`, and a `note` on what all share.
name_slices <- function(sites, texts, rows = NULL) {
  joined <- function(own) if (length(own) == 0) "" else do.call(paste, c(unname(own), sep = ", "))
  pairs <- function(own) joined(Map(paste, names(own), "=", own))
  differs <- vapply(texts, function(values) any(values != values[1]), NA)
  shown <- texts[differs]
  shared <- lapply(texts[!differs], `[`, 1)
  count <- max(lengths(texts), 1)
  labels <- pairs(if (length(texts) > most_named[["title"]]) shown else texts)
  ordered <- count > 3 && length(shown) == 1 && is.numeric(sites[[which(differs)]])
  if (count > 1 && !length(shown) %in% seq_len(most_named[["title"]])) {
    shown <- list(row = as.character(rows %||% seq_len(count)))
  }
  note <- if (length(shared) > 1 && nchar(pairs(shared)) > most_named[["note"]]) {
    held_note(is.null(rows))
  } else if (length(shared) > 0) {
    paste0("Held at ", pairs(shared), ".")
  }
  legend <- list(title = toString(names(shown)), labels = joined(shown), ordered = ordered)
  list(
    sites = sites, labels = make.unique(rep_len(labels, count), " #"),
    words = list(titles = pairs(shown), legend = legend, note = note)
  )
}

held_note <- function(typical) {
  paste("Other covariates held", if (typical) "at typical values." else "fixed.")
}
