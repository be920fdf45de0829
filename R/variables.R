# Between columns of any type and plain numbers. A variable is a list of
#   name, term, column: its label, its column in the model frame, and within that if it is a matrix;
#   kind: "number", "ordered" or "nominal";
#   levels: the labels of the last two, which are coded by their place in it;
#   prototype: an empty vector of the column's type.

# The variables of one column of the model frame.
define_term <- function(value, name, term) {
  if (inherits(value, "Surv")) abort("`", name, "` is censored, so it can only be the response.")
  if (is.matrix(value) && is.numeric(value)) {
    suffixes <- if (ncol(value) > 1) colnames(value) %||% seq_len(ncol(value)) else ""
    return(lapply(seq_len(ncol(value)), function(column) {
      list(
        name = paste0(name, suffixes[column]), term = term, column = column, kind = "number",
        prototype = numeric()
      )
    }))
  }
  list(c(list(name = name, term = term), define_column(strip_labels(value), name)))
}

define_column <- function(value, name) {
  if (length(dim(value)) > 1 || !is.atomic(value) || is.complex(value) || is.raw(value)) {
    abort("`", name, "` must hold numbers, dates, labels or logicals, not ", describe(value), ".")
  }
  if (is.ordered(value)) {
    return(list(kind = "ordered", levels = levels(value), prototype = unname(value[0])))
  }
  if (is.factor(value) || is.character(value) || is.logical(value)) {
    # Sorted labels make a fit independent of the order of the levels.
    labels <- sort(enc2utf8(as.character(unique(value))), method = "radix", na.last = TRUE)
    check_labels(labels, name, declared = is.factor(value))
    return(list(kind = "nominal", levels = labels, prototype = unname(value[0])))
  }
  type <- number_type(value)
  prototype <- numeric()
  if (type != "numeric") {
    # A subclass, such as data.table's IDate, may not hold fractions.
    attributes(prototype) <- attributes(value)[names(attributes(value)) %in% c("tzone", "units")]
    class(prototype) <- c(type, if (type == "POSIXct") "POSIXt")
  }
  list(kind = "number", prototype = prototype)
}

number_type <- function(value) {
  c(intersect(class(value), c("Date", "POSIXct", "difftime", "units")), "numeric")[1]
}

# A refit codes a variable as the `earlier` fit did, if its levels and units allow.
adopt_coding <- function(variable, earlier) {
  old <- Find(function(old) identical(old[c("name", "kind")], variable[c("name", "kind")]), earlier)
  same_type <- !is.null(old) && identical(class(old$prototype), class(variable$prototype))
  if (same_type && identical(intersect(old$levels, variable$levels), variable$levels)) {
    variable$levels <- old$levels
    variable$prototype <- old$prototype
  }
  variable
}

# A column that was read from a file may arrive before the methods that make sense of it.
load_methods <- function(value) {
  homes <- c(Surv = "survival", units = "units", haven_labelled = "haven", integer64 = "bit64")
  for (package in homes[names(homes) %in% oldClass(value)]) {
    if (!requireNamespace(package, quietly = TRUE)) {
      abort("A column of class ", class(value)[1], " needs the package ", package, ". Install it.")
    }
  }
}

plain_time <- function(value) {
  if (inherits(value, "POSIXlt")) as.POSIXct(value) else value
}

# Drops wrappers that do not change what the values mean.
strip_labels <- function(value) {
  load_methods(value)
  value <- plain_time(value)
  if (inherits(value, "AsIs")) oldClass(value) <- setdiff(oldClass(value), "AsIs")
  if (inherits(value, "haven_labelled")) {
    value <- replace(as.vector(unclass(value)), is.na(value), NA)
  }
  if (length(dim(value)) == 1) dim(value) <- NULL
  value
}

max_levels <- 1000

check_labels <- function(labels, name, declared) {
  labels <- labels[!is.na(labels)]
  if (!all(validUTF8(labels))) abort("`", name, "` is not valid text: check the file's encoding.")
  trimmed <- trimws(labels, whitespace = "[\\h\\v]")
  pattern <- "^[-+\u2212$\u20ac\u00a3<>(]*\\h*[.,]?[0-9][0-9.,'\\h]*([eE][-+]?[0-9]+)?[%)\u20ac]?$"
  numeric <- grepl(pattern, trimmed, perl = TRUE)
  # Whole numbers may be codes, if they are few or were declared a factor.
  codes <- all(grepl("^-?[0-9]+$", labels)) && (declared || length(labels) <= 10)
  if (mean(numeric) >= 0.5 && sum(numeric) > (if (declared) 20 else 2) && !codes) {
    odd <- labels[is.na(suppressWarnings(as.numeric(labels)))]
    abort(
      "`", name, "` holds numbers as text, such as ", enumerate(c(odd, labels)[1], "\""), ". ",
      "Convert it with as.numeric(), minding decimal commas (read.csv2()), thousands separators ",
      "and codes for missing values (`na.strings`). If they are categories, use whole-number ",
      "codes in a factor()."
    )
  }
  if (!declared && length(labels) > 20 && mean(grepl("^[0-9]", trimmed)) >= 0.5) {
    abort(
      "`", name, "` seems to hold dates or numbers as text, such as \"", labels[1], "\". Convert ",
      "it with as.Date() or as.numeric(), or with factor() if the values are categories."
    )
  }
  if (length(labels) > (if (declared) max_levels else 100)) {
    abort(
      "`", name, "` has ", length(labels), " different labels. Leave it out if it identifies ",
      "rows. Categories must be a factor() of at most ", max_levels, " levels."
    )
  }
  if (anyDuplicated(trimmed)) {
    twins <- labels[trimmed == trimmed[anyDuplicated(trimmed)]]
    abort(
      "`", name, "` has labels that differ only by spaces: ", enumerate(twins, "\""),
      ". Use trimws()."
    )
  }
}

# A column as numbers. Missing values stay missing.
encode <- function(variable, value) {
  if (is.matrix(value)) {
    if (is.null(variable$column) && ncol(value) != 1) {
      abort_argument(variable$name, "a plain column", value)
    }
    value <- unclass(value)[, variable$column %||% 1]
  }
  value <- strip_labels(value)
  if (!is.atomic(value)) abort_argument(variable$name, "a plain column", value)
  if (is.logical(value) && all(is.na(value))) {
    return(as.numeric(value))
  }
  if (variable$kind == "number") encode_number(variable, value) else encode_level(variable, value)
}

encode_level <- function(variable, value) {
  codes <- if (is.factor(value)) {
    match(levels(value), variable$levels)[as.integer(value)]
  } else {
    match(as.character(value), variable$levels)
  }
  unseen <- unique(as.character(value[is.na(codes) & !is.na(value)]))
  if (length(unseen) > 0) {
    abort(
      "`", variable$name, "` has the level ", enumerate(unseen, "\""), ", which the fit has not ",
      "seen. Its levels are ", enumerate(variable$levels, "\""), "."
    )
  }
  as.numeric(codes)
}

encode_number <- function(variable, value) {
  wanted <- number_type(variable$prototype)
  numbers <- is.numeric(unclass(value)) && !is.factor(value)
  found <- if (numbers) number_type(value) else class(value)[1]
  # Bare numbers are taken to be in the fit's units, but a date has no such reading.
  if (found != wanted && !(found == "numeric" && wanted %in% c("difftime", "units"))) {
    abort("`", variable$name, "` must be ", wanted, " as in the fit, not ", found, ".")
  }
  if (found %in% c("difftime", "units")) {
    if (found == "difftime") class(value) <- "difftime"
    with_context(units(value) <- units(variable$prototype), "`", variable$name, "` has other units")
  }
  as.numeric(value)
}

# Numbers as a column of the variable's own type.
decode <- function(variable, codes) {
  prototype <- variable$prototype
  if (variable$kind == "number") {
    attributes(codes) <- attributes(prototype)
    return(codes)
  }
  labels <- variable$levels[round(codes)]
  if (is.factor(prototype)) {
    factor(labels, levels(prototype), ordered = is.ordered(prototype))
  } else {
    as.vector(labels, typeof(prototype))
  }
}

all_variables <- function(fit) {
  c(list(fit$response), fit$covariates)
}

all_variable_names <- function(fit) {
  variable_names(all_variables(fit))
}

variable_names <- function(variables) {
  vapply(variables, function(variable) variable$name, "")
}

variable_kinds <- function(variables) {
  vapply(variables, function(variable) variable$kind, "")
}

# The covariates as a matrix, from `column_of(variable)`.
encode_covariates <- function(variables, n_rows, column_of) {
  x <- matrix(0, n_rows, length(variables))
  for (j in seq_along(variables)) {
    variable <- variables[[j]]
    codes <- variable$constant %||% encode(variable, column_of(variable))
    if (any(is.infinite(codes))) abort_infinite(variable$name, codes)
    x[, j] <- codes
  }
  x
}

abort_infinite <- function(name, values) {
  abort(
    "`", name, "` is infinite in row ", which(is.infinite(values))[1], ". ",
    "Correct such values, or set them to NA."
  )
}

# The reverse, as a data frame whose columns are named as the variables.
decode_covariates <- function(variables, x) {
  columns <- lapply(seq_along(variables), function(j) decode(variables[[j]], x[, j]))
  new_frame(stats::setNames(columns, variable_names(variables)), nrow(x))
}
