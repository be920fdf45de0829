# What a database is asked. Queries are R calls that dbplyr translates, so it quotes every name and
# value. A *table* has the lazy `query`, whose columns have names of our own; the `columns` of the
# formula that those stand for; the `weights` that it has too; and the flat `formula`.

is_remote <- function(data) inherits(data, "tbl_lazy")

# A verb of dplyr on a `query`, with arguments that are code.
with_verb <- function(query, verb, codes = list(), home = baseenv()) {
  eval(as.call(c(getExportedValue("dplyr", verb), list(query), codes)), home)
}

fetch <- function(query, most = NULL) {
  rows <- with_context(
    dplyr::collect(if (is.null(most)) query else utils::head(query, most)),
    "The database of `data` could not answer"
  )
  as_plain_frame(rows, "data")
}

# `subset` and the weights are translated too.
open_table <- function(formula, data, sources, caller) {
  for (package in c("dplyr", "dbplyr")) load_package(package, "A table in a database")
  query <- dplyr::ungroup(data)
  labels <- as.character(dplyr::tbl_vars(query))
  empty <- new_frame(stats::setNames(rep(list(logical()), length(labels)), labels), 0)
  formula <- flatten_formula(formula, empty)
  trials <- trials_code(formula, sources$trials)
  columns <- intersect(names(gather_columns(formula, empty, trials)), labels)
  if (length(columns) == 0) abort("`formula` names no column of `data`.")
  translated <- function(name, verb, codes) {
    query <<- with_context(
      with_verb(query, verb, codes, caller), "`", name, "` could not be written in SQL"
    )
  }
  if (!is.null(sources$subset)) translated("subset", "filter", list(sources$subset))
  weights <- weight_names[!vapply(sources[weight_names], is.null, NA)]
  added <- utils::tail(make.unique(c(labels, weights), "_"), length(weights))
  for (i in seq_along(weights)) {
    translated(weights[i], "mutate", stats::setNames(sources[weights[i]], added[i]))
  }
  own <- c(own_names("v", columns), weights)
  query <- with_verb(query, "select", stats::setNames(lapply(c(columns, added), as.name), own))
  list(query = query, columns = columns, weights = weights, formula = formula, trials = trials)
}

own_names <- function(prefix, items) sprintf("%s%d", prefix, seq_along(items))

summed <- function(code, how = "sum") call(how, code, na.rm = TRUE)

ends_of <- function(code) list(summed(code, "min"), summed(code, "max"))

summarised <- function(query, codes) {
  with_verb(query, "summarise", c(stats::setNames(codes, own_names("a", codes)), .groups = "drop"))
}

# The rows that carry one kind of weight, once its ends have been checked.
weighted_query <- function(query, name) {
  ends <- do.call(c, unname(fetch(summarised(query, ends_of(as.name(name))))))
  if (isTRUE(check_weights(ends, name, 2)[2] == 0)) abort("`", name, "` are all zero.")
  with_verb(query, "filter", list(call(">", as.name(name), 0)))
}

# So many rows, drawn by the database. Ordering with a limit needs no sort of all rows.
sample_query <- function(table, size) {
  utils::head(with_verb(table$query, "arrange", list(quote(random()))), size)
}

# As bin_of() in src/rows/.
bin_code <- function(value, cuts) {
  if (is.null(cuts)) {
    return(value)
  }
  among <- function(segments) {
    first <- segments[1]
    if (length(segments) == 1) {
      return(bquote(floor(
        .(cuts$positions[first]) + .(cuts$slopes[first]) * (.(value) - .(cuts$knots[first]))
      )))
    }
    low <- seq_len(length(segments) %/% 2)
    test <- call("<", value, cuts$knots[segments[-low][1]])
    call("ifelse", test, among(segments[low]), among(segments[-low]))
  }
  code <- among(seq_along(cuts$knots))
  if (length(cuts$heaped) == 0) {
    return(code)
  }
  heaps <- lapply(seq_along(cuts$heaped), function(i) {
    ends <- cuts$heaps[2 * i - 1:0]
    bquote(.(value) >= .(ends[1]) & .(value) <= .(ends[2]) ~ .(i - 0.5))
  })
  as.call(c(quote(case_when), heaps, call("~", TRUE, code)))
}

bin_query <- function(table, cuts) {
  values <- lapply(own_names("v", cuts), as.name)
  keys <- Map(bin_code, values, cuts)
  factors <- lapply(table$weights, as.name)
  # Whole numbers might overflow.
  weight <- Reduce(function(left, right) call("*", left, right), factors, 1)
  weighted <- function(code) summed(if (length(factors) > 0) call("*", weight, code) else code)
  sums <- Map(function(value, cuts) {
    away <- bquote((.(value) - .(cuts$centre)))
    if (!is.null(cuts)) {
      c(weighted(away), weighted(call("*", away, away)), ends_of(value))
    }
  }, values, cuts)
  totals <- rep(list(quote(n())), length(bin_totals))
  if (length(factors) > 0) totals[-1] <- list(summed(weight), weighted(factors[[length(factors)]]))
  query <- with_verb(table$query, "group_by", stats::setNames(keys, own_names("k", keys)))
  summarised(query, c(totals, unlist(sums)))
}

# The `bin()` of a source; see data-bins.R.
bin_table <- function(table, cuts, most) {
  columns <- unname(as.list(fetch(bin_query(table, cuts), most + 1)))
  numbers <- c(lengths(cuts) > 0, rep(TRUE, length(columns) - length(cuts)))
  columns[numbers] <- lapply(columns[numbers], as.numeric)
  if (length(columns[[1]]) <= most) columns
}
