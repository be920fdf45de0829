# Covariates that are places on a map, as far as their names and values tell.

longitude_names <- "lon|long|lng|longitude"

# Which names are those of an `east` and of a `north` coordinate.
map_directions <- function(names) {
  named <- function(words) {
    grepl(paste0("(^|[^a-z])(", words, ")$"), tolower(gsub("([a-z])([A-Z])", "\\1_\\2", names)))
  }
  list(
    east = named(paste0(longitude_names, "|east|eastings?|x|xcoord|utmx")),
    north = named("lat|latitude|north|northings?|y|ycoord|utmy"), degrees = named("lat|latitude")
  )
}

# Without such a name, the two groups must lie this close in degrees, and that far the other way.
seam_gaps <- c(across = 10, around = 90)

# Longitudes that are closer across the ends of their scale than along it.
warn_date_line <- function(covariate, values) {
  ends <- range(values)
  across <- 360 - diff(ends)
  if (any(across > 180, ends[1] < -180, ends[2] > 360)) {
    return(invisible())
  }
  pattern <- paste0("(^|[^a-z])(", longitude_names, ")([^a-z]|$)|longitude")
  named <- grepl(pattern, tolower(covariate$name))
  signed <- ends[2] <= 180
  scaled <- signed || (named && ends[1] >= 0)
  if (!scaled || (!named && across > seam_gaps[["across"]])) {
    return(invisible())
  }
  around <- max(diff(sort(unique(values))))
  split <- around > (if (named) across else seam_gaps[["around"]]) ||
    (named && across < seam_gaps[["across"]])
  if (split && (named || length(unique(values)) >= least_undesigned_values)) {
    warn(
      "`", covariate$name, "` seems to hold longitudes on both sides of the ",
      if (signed) "date line" else "prime meridian", ", where neighbours are taken to be far ",
      "apart. If so, give `cyclic = c(", covariate$name, " = 360)`.",
      class = "slgp_date_line"
    )
  }
}
