# The labels of a variable with levels. They are compared as they come, by match().

max_levels <- 1000

check_labels <- function(labels, name, declared) {
  labels <- labels[!is.na(labels)]
  trimmed <- trimws(enc2utf8(labels), whitespace = "[\\h\\v]")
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
}

encode_level <- function(variable, value) {
  codes <- if (is.factor(value)) {
    match(levels(value), variable$levels)[as.integer(value)]
  } else {
    match(as.character(value), variable$levels)
  }
  new <- is.na(codes) & !is.na(value)
  population <- variable$coding == "nominal" && variable$term > 1
  # The prototype has all that the column declared, whether or not a row had it.
  prototype <- variable$prototype
  declared <- if (is.logical(prototype)) c("FALSE", "TRUE") else levels(prototype)
  unseen <- setdiff(as.character(unique(value[new])), if (population) declared)
  if (length(unseen) > 0 && !isTRUE(variable$allows_new)) {
    abort(
      "`", variable$name, "` has the level ", enumerate(unseen, "\""), ", which the fit has not ",
      "seen. Its levels are ", enumerate(variable$levels, "\""), ".",
      if (population) " predict() takes it for a new one with `allow_new_levels = TRUE`."
    )
  }
  replace(as.numeric(codes), new, length(variable$levels) + 1)
}

# "North", "NORTH" and "North " are separate levels, but more likely one that was typed three ways.
warn_twin_labels <- function(variable, codes, rows) {
  plain <- tolower(trimws(enc2utf8(variable$levels), whitespace = "[\\h\\v]"))
  if (!anyDuplicated(plain)) {
    return(invisible())
  }
  seen <- sort(unique(codes))
  twins <- seen[plain[seen] %in% plain[seen][anyDuplicated(plain[seen])]]
  if (length(twins) > 0) {
    first <- vapply(match(twins, codes), name_rows, "", data = rows$data)
    shown <- paste0("\"", variable$levels[twins], "\" (first in ", first, ")")
    warn(
      "`", variable$name, "` has levels that differ only in case or outer blanks: ",
      enumerate(shown, ""), ". They are kept apart. ",
      "If they are one level, merge them with tolower() or trimws().",
      class = "slgp_twin_levels"
    )
  }
}
