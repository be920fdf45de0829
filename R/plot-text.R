# Fits text and ticks into the room that they have. `width_of(text)` is in the units of that room.

# Text that loses its middle, if it must. In "name = value" the name does.
shorten <- function(texts, room, width_of) {
  vapply(texts, function(text) {
    value <- sub("^.*?( = [^=]*)?$", "\\1", text, perl = TRUE)
    if (width_of(value) > 0.7 * room) value <- ""
    name <- substr(text, 1, nchar(text) - nchar(value))
    if (nchar(name) <= 3 || width_of(text) <= room) {
      return(text)
    }
    kept <- seq(min(nchar(name) - 2, 200), 2)
    tail <- kept %/% 2.5
    shorter <- paste0(
      substring(name, 1, kept - tail), "..", substring(name, nchar(name) - tail + 1), value
    )
    shorter[c(which(width_of(shorter) <= room), length(kept))[1]]
  }, "", USE.NAMES = FALSE)
}

# Up to so many `lines`, which break at spaces and underscores, but never within "name = value".
wrap_text <- function(text, room, width_of, lines = 2) {
  if (!is.character(text) || !nzchar(text) || grepl("\n", text) || width_of(text) <= room) {
    return(text)
  }
  # strwrap() counts letters, which differ in width.
  fitting <- 0.95 * nchar(text, "width") * room / width_of(text)
  spaced <- if (grepl(" = ", text)) gsub(" = ", "~=~", text) else gsub("_", "_ ", text)
  parts <- strwrap(spaced, fitting + 1)
  parts <- tapply(parts, pmin(seq_along(parts), lines), paste, collapse = " ")
  paste(shorten(gsub("_ ", "_", gsub("~=~", " = ", parts)), room, width_of), collapse = "\n")
}

number_labels <- function(at) format(at, trim = TRUE, digits = 12, scientific = 3)

log_labels <- function(at) vapply(at, format, "", big.mark = ",", scientific = 4)

is_dated <- function(type) inherits(type, c("Date", "POSIXct"))

as_dates <- function(numbers, type) `attributes<-`(numbers, attributes(unname(type)))

# The places and labels of a side's usual ticks, within some `limits`.
usual_ticks <- function(side, limits) {
  limits <- sort(limits)
  type <- side$type
  if (is.factor(type)) {
    ticks <- list(at = seq_along(levels(type)), labels = levels(type))
  } else if (is_dated(type)) {
    dates <- pretty(as_dates(limits, type), 4)
    ticks <- list(at = as.numeric(dates), labels = attr(dates, "labels"))
  } else if (isTRUE(side$log)) {
    at <- grDevices::axisTicks(log10(limits), TRUE)
    decades <- at[abs(log10(at) - round(log10(at))) < 1e-9 & at >= limits[1] & at <= limits[2]]
    if (length(decades) > 1) at <- decades
    ticks <- list(at = at, labels = log_labels(at))
  } else {
    at <- pretty(limits)
    if (isTRUE(side$whole)) at <- at[abs(at - round(at)) < 1e-9]
    ticks <- list(at = at, labels = number_labels(at))
  }
  slack <- 1e-9 * diff(limits)
  lapply(ticks, `[`, ticks$at >= limits[1] - slack & ticks$at <= limits[2] + slack)
}

# Those whose labels clear each other along an axis of some `length`, and hang over its ends by at
# most `overhang`. `extent_of(labels)` is along the axis, in the same units.
fitting_ticks <- function(side, limits, length, extent_of, overhang, gap = 0.4) {
  ticks <- usual_ticks(side, limits)
  even <- if (isTRUE(side$log)) log else identity
  place <- length * (even(ticks$at) - even(limits[1])) / diff(even(limits))
  place <- length * pmax(place / length, 0)^(side$power %||% 1)
  half <- extent_of(ticks$labels) / 2
  inside <- which(place - half >= -overhang & place + half <= length + overhang)
  for (stride in seq_along(inside)) {
    kept <- inside[seq(1, length(inside), by = stride)]
    if (all(abs(diff(place[kept])) >= half[kept][-1] + half[kept][-length(kept)] + gap)) break
  }
  lapply(ticks, `[`, if (length(inside) > 0) kept else which.min(abs(place - length / 2)))
}

# A side whose levels fit some `room` each. If they would become too short to read, they get the
# `fallback` instead, and some will go unlabelled.
with_short_levels <- function(side, room, width_of, fallback = room) {
  if (is.factor(side$type)) {
    labels <- shorten(levels(side$type), room, width_of)
    if (anyDuplicated(labels) || room < width_of("nn..")) {
      labels <- shorten(levels(side$type), fallback, width_of)
    }
    attr(side$type, "levels") <- labels
  }
  side
}

# The ticks along the bottom of a panel of some `width`.
bottom_ticks <- function(side, limits, width, width_of, overhang) {
  side <- with_short_levels(side, width / abs(diff(limits)) - 0.25, width_of, width / 2.2)
  fitting_ticks(side, limits, width, width_of, overhang, if (is.factor(side$type)) 0.2 else 0.5)
}

# Those up a panel of some `height` in lines, with labels that are at most `room` wide.
left_ticks <- function(side, limits, height, room, width_of) {
  extent_of <- function(labels) rep(0.65, length(labels))
  gap <- if (is.factor(side$type)) 0.05 else 0.4
  fitting_ticks(with_short_levels(side, room, width_of), limits, height, extent_of, 0.5, gap)
}
