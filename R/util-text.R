# Numbers and values as messages and printouts show them.

short <- function(value, digits = 3) {
  vapply(value, function(one) format(signif(one, digits), big.mark = ",", scientific = 6), "")
}

whole <- function(count, noun = NULL) {
  text <- format(count, big.mark = ",", scientific = FALSE, trim = TRUE)
  if (is.null(noun)) text else paste0(text, " ", noun, if (count != 1) "s")
}

enumerate <- function(items, quote = "`", most = 8) {
  shown <- paste0(quote, utils::head(items, most), quote, collapse = ", ")
  if (length(items) > most) paste0(shown, " and ", length(items) - most, " more") else shown
}

# A value, as an error message shows it.
describe <- function(value) {
  if (is.null(value)) {
    return("NULL")
  }
  if (!is.atomic(value) || is.object(value) || !is.null(dim(value)) || !length(value) %in% 1:4) {
    return(paste0("a ", class(value)[1], " of length ", length(value)))
  }
  enumerate(as.character(value), if (is.character(value)) "\"" else "")
}

describe_point <- function(frame, row) {
  values <- vapply(frame, function(column) format(column[row]), "")
  paste(names(frame), "=", values, collapse = ", ")
}
