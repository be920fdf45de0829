# Between columns of any type and plain numbers. A variable is a list of
#   name, term, column: its label, its column in the model frame, and within that if it is a matrix;
#   coding: "number", "ordered" or "nominal";
#   levels: the labels of the last two, which are coded by their place in them;
#   prototype: an empty vector of the column's type.

# The variables of one column of the model frame.
define_term <- function(value, name, term) {
  if (inherits(value, "Surv")) abort("`", name, "` is censored, so it can only be the response.")
  if (is.matrix(value) && is.numeric(value)) {
    suffixes <- if (ncol(value) > 1) colnames(value) %||% seq_len(ncol(value)) else ""
    return(lapply(seq_len(ncol(value)), function(column) {
      list(
        name = paste0(name, suffixes[column]), term = term, column = column, coding = "number",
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
    return(list(coding = "ordered", prototype = unname(value[0]), levels = levels(value)))
  }
  if (is.factor(value) || is.character(value) || is.logical(value)) {
    # Sorted labels make a fit independent of the order of the levels.
    labels <- as.character(unique(value))
    labels <- labels[!is.na(labels)]
    levels <- labels[order(enc2utf8(labels), method = "radix")]
    check_labels(levels, name, declared = is.factor(value))
    return(list(coding = "nominal", prototype = unname(value[0]), levels = levels))
  }
  type <- number_type(value)
  prototype <- numeric()
  if (type != "numeric") {
    # A subclass, such as data.table's IDate, may not hold fractions.
    attributes(prototype) <- attributes(value)[names(attributes(value)) %in% c("tzone", "units")]
    class(prototype) <- c(type, if (type == "POSIXct") "POSIXt")
  }
  list(coding = "number", prototype = prototype)
}

holds_numbers <- function(value) is.numeric(unclass(value)) && !is.factor(value)

number_type <- function(value) {
  classes <- oldClass(value)
  c(classes[classes %in% c("Date", "POSIXct", "difftime", "units")], "numeric")[1]
}

# A refit codes a variable as the `old` one of its name, if its levels and units allow.
adopt_coding <- function(variable, old) {
  same_type <- identical(old$coding, variable$coding) &&
    identical(class(old$prototype), class(variable$prototype))
  if (same_type && identical(intersect(old$levels, variable$levels), variable$levels)) {
    kept <- intersect(c("levels", "prototype"), names(old))
    declared <- union(levels(old$prototype), levels(variable$prototype))
    variable[kept] <- old[kept]
    if (is.factor(variable$prototype)) levels(variable$prototype) <- declared
  }
  variable
}

# A column that was read from a file may arrive before the methods that make sense of it.
load_methods <- function(value) {
  if (!is.object(value)) {
    return(invisible())
  }
  homes <- c(Surv = "survival", units = "units", haven_labelled = "haven", integer64 = "bit64")
  for (package in homes[names(homes) %in% oldClass(value)]) {
    load_package(package, paste("A column of class", class(value)[1]))
  }
}

load_package <- function(package, user) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(user, " needs the package ", package, ". Install it.")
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

# A column as numbers. Missing values stay missing.
encode <- function(variable, value) {
  if (is.matrix(value)) {
    if (is.null(variable$column) && ncol(value) != 1) {
      abort_argument(variable$name, "a plain column", value)
    }
    # unclass() would copy the whole matrix for each of its columns.
    value <- .subset(value, seq_len(nrow(value)), variable$column %||% 1)
  }
  value <- strip_labels(value)
  if (!is.atomic(value)) abort_argument(variable$name, "a plain column", value)
  if (is.logical(value) && all(is.na(value))) {
    return(as.numeric(value))
  }
  if (variable$coding == "number") encode_number(variable, value) else encode_level(variable, value)
}

encode_number <- function(variable, value) {
  wanted <- number_type(variable$prototype)
  found <- if (holds_numbers(value)) number_type(value) else class(value)[1]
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
  if (variable$coding == "number") {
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

# The covariates at the rows of `data` as a matrix, from `codes_of(variable)`.
encode_covariates <- function(variables, data, codes_of) {
  n_rows <- nrow(data)
  # The template is a sequence, as that takes no memory.
  x <- vapply(variables, function(variable) {
    codes <- codes_of(variable)
    check_finite(codes, variable$name, data)
    # NaN and NA would sort apart.
    if (anyNA(codes)) codes[is.na(codes)] <- NA
    if (length(codes) == n_rows) codes else rep_len(codes, n_rows)
  }, as.double(seq_len(n_rows)), USE.NAMES = FALSE)
  dim(x) <- c(n_rows, length(variables))
  x
}

# Only the end of a censored response may be infinite.
check_finite_response <- function(observations, name, data) {
  if (is.null(observations$upper)) check_finite(observations$lower, name, data)
}

# The sum spares most columns a copy.
check_finite <- function(values, name, data) {
  if (!is.finite(sum(values, 0, na.rm = TRUE)) && any(is.infinite(values))) {
    abort_infinite(name, values, data)
  }
}

abort_infinite <- function(name, values, data = NULL) {
  abort(
    "`", name, "` is infinite in ", name_rows(data, which(is.infinite(values))), ". ",
    "Correct such values, or set them to NA."
  )
}

# The reverse, as a data frame whose columns are named as the variables.
decode_covariates <- function(variables, x) {
  columns <- lapply(seq_along(variables), function(j) decode(variables[[j]], x[, j]))
  new_frame(stats::setNames(columns, variable_names(variables)), nrow(x))
}

encode_response <- function(response, value) {
  if (!inherits(value, "Surv")) {
    return(list(lower = encode(response, value), upper = NULL))
  }
  if (response$coding != "number") abort("`", response$name, "` has levels, so cannot be censored.")
  censored_bounds(value, response$name)
}

# A term such as `log(mass)` or `as.integer(grade)` must see the training units and order of levels.
align_column <- function(column, trained, name) {
  load_methods(column)
  is_text <- function(values) (is.factor(values) || is.character(values)) && is.null(dim(values))
  if (is_text(trained) && is_text(column)) {
    labels <- as.character(column)
    if (!is.factor(trained)) {
      return(labels)
    }
    return(factor(labels, union(levels(trained), labels), ordered = is.ordered(trained)))
  }
  if (number_type(trained) == "numeric") {
    return(plain_time(column))
  }
  variable <- c(list(name = name), define_column(trained, name))
  decode(variable, encode(variable, column))
}

# What the numbers of a variable mean. Two that agree in this can share a range, and two that agree
# but for their type a basis.
variable_meaning <- function(variable, typed = TRUE) {
  list(variable$name, variable$coding, variable$levels, if (typed) variable$prototype)
}
