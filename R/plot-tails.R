# The data of the plots of a CDF, a survival curve or a hazard: at slices, or averaged over groups.

# A plotted average takes at most so many of its group's rows.
most_averaged <- 1000

# A hazard is drawn while this share of its distribution is left.
least_at_risk <- 0.02

tail_titles <- c(
  cdf = "Cumulative probability", survival = "Survival probability", hazard = "Hazard"
)

tails_data <- function(fit, view, asked) {
  question <- read_question(view, asked$what, asked$level)
  layout <- if (is.null(asked$by)) plot_layout(view, asked, 0) else group_layout(fit, view, asked)
  # One seam for all curves of a cyclic response.
  view <- replace(thin_draws(view, asked, 4 * nrow(layout$x)), "settled", TRUE)
  values <- tail_values(view, asked, layout$x)
  size <- length(values)
  rows <- crossed_rows(layout, values)
  if (!is.null(layout$group)) rows$group <- repeat_indices(layout$group, size)
  answers <- answer_cases(view, rows, question, "summary")
  if (asked$what == "hazard") {
    left <- matrix(answer_cases(view, rows, read_question(view, "survival"), "summary")[, 1], size)
    # A discrete hazard is of what was left before its value.
    if (quantile_step(view$grid) > 0) left <- rbind(1, left[-size, , drop = FALSE])
    answers[c(left) < least_at_risk, ] <- NA
  }
  # The rows that are near in several numbers mix many distributions, and their curve would seem to
  # refute all.
  nearby <- is.null(asked$by) && sum(layout$fixed %in% varying_numbers(view)) <= 1
  seen <- if (is.null(asked$by)) "nearby rows" else "the data"
  slices <- factor(layout$labels, layout$labels)
  response <- display_values(view$grid, rep(values, length(slices)))
  plot_frame(
    c(list(slice = rep(slices, each = size), response = response), band_columns(answers)), view,
    asked, layout, list(estimate = tail_titles[[asked$what]]), list(seen = seen),
    if (nearby) observed_near(view, layout) else layout$observed
  )
}

# The responses at which the curves are drawn. A curve jumps at a point mass, so it is also asked
# just before one. A hazard passes by it, as it has other units there.
tail_values <- function(view, asked, x) {
  grid <- view$grid
  if (has_levels(grid)) {
    return(grid_values(grid))
  }
  ends <- sort(asked$xlim %||% tail_range(view, x))
  count <- asked$n_response %||% (if (is.null(asked$by)) 201 else 101)
  step <- quantile_step(grid)
  if (step > 0) {
    origin <- public_range(grid)[1]
    steps <- round((ends - origin) / step)
    return(origin + step * seq(steps[1], steps[2], by = max(ceiling(diff(steps) / count), 1)))
  }
  values <- regular_values(ends[1], ends[2], count)
  atoms <- grid$atoms
  if (asked$what == "hazard") {
    return(setdiff(values, c(atoms, grid$support)))
  }
  atoms <- atoms[atoms >= ends[1] & atoms <= ends[2]]
  sort(unique(c(values, atoms, atoms - 1e-9 * diff(ends))))
}

# Nearly all of the distributions at `x`, but no more of their tails than the data show. A survival
# time goes from its origin to the last follow-up at most.
tail_range <- function(view, x) {
  grid <- view$grid
  if (!is_line(grid)) {
    return(grid$range)
  }
  view <- scouting_view(view)
  quantiles <- matrix(query_each(view, x, "quantile", c(0.002, 0.05, 0.95, 0.998)), 4)
  rows <- weighted_observations(view$sample)
  allowed <- range(quantiles[2:3, ], pmin(pmax(finite_span(rows), min(quantiles)), max(quantiles)))
  end <- last_follow_up(rows)
  if (end < Inf && allowed[1] < end) {
    allowed[2] <- min(allowed[2], end)
    if (allowed[1] > 0 && allowed[1] < allowed[2] / 4) allowed[1] <- max(0, grid$range[1])
  }
  if (allowed[1] < allowed[2]) allowed else public_range(grid)
}

# As plot_layout(), for the groups of `by`. Its rows are cases.
group_layout <- function(fit, view, asked) {
  if (!is.null(asked$n_slices) || !is.null(asked$along)) {
    abort("`by` makes the slices, so leave out `n_slices` and `along`.")
  }
  cases <- read_cases(fit, view, asked$newdata, read_question(view, "moments"), asked$by)
  count <- case_count(cases)
  if (count > max_slices) {
    abort("`by` makes ", count, " groups, and this plot can show ", max_slices, ".")
  }
  texts <- lapply(cases$keys, function(column) {
    short <- trimws(format(column, digits = 4))
    if (length(unique(short)) < length(unique(column))) short <- as.character(column)
    replace(short, is.na(column), "NA")
  })
  named <- name_slices(cases$keys, texts)
  named$words$note <- paste0(
    "Averaged over the rows", if (count > 1) " of each group", ".",
    if (length(named$words$note) > 0) sub("^Held at", " All have", named$words$note)
  )
  layout <- c(fewer_rows(cases), named)
  if (is.null(asked$newdata)) {
    members <- unname(split(seq_along(cases$members), cases$members))
    layout$observed <- observed_frame(view, layout, view$sample$observations, members)
  }
  layout
}

# Each large group is subsampled, at even steps of its weight.
fewer_rows <- function(cases) {
  parts <- lapply(split(seq_along(cases$group), cases$group), function(rows) {
    if (length(rows) <= most_averaged) {
      return(cbind(rows, cases$share[rows]))
    }
    cbind(weighted_pick(rows, cases$share, stats::ppoints(most_averaged, 0.5)), 1 / most_averaged)
  })
  picked <- do.call(rbind, parts)
  replace(case_rows(cases, picked[, 1]), "share", list(unname(picked[, 2])))
}
