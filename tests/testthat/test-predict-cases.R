people <- data.frame(x = c(0.9, 0.2, 0.5, 0.2, 0.7, 0.35), arm = c("b", "a", "a", "a", "b", "c"))

# The means, by arm, of a matrix with `times` rows for each of the people.
arm_means <- function(values, times = 1) {
  index <- c(outer(seq_len(times), (match(people$arm, c("a", "b", "c")) - 1) * times, `+`))
  unname(rowsum(values, index) / tabulate(index))
}

test_that("a group's probabilities, moments and hazards are those of its rows' mean distribution", {
  skip_if_quick()
  for (fit in fits_of_each_kind()) {
    values <- usual_responses(fit)
    times <- length(values)
    rows <- cbind(people[rep(1:6, each = times), ], y = values)
    means <- function(type) arm_means(drawn(fit, rows, type), times)
    for (type in c("density", "cdf", "survival")) {
      expect_equal(drawn(fit, rows, type, by = "arm"), means(type))
    }
    expect_equal(drawn(fit, rows, "cdf", by = "arm", log = TRUE), log(means("cdf")))
    massive <- has_mass(fit, values)
    hazards <- means("density") / (means("survival") + massive * means("density"))
    expect_equal(drawn(fit, rows, "hazard", by = "arm"), hazards, tolerance = 1e-6)
    capped <- function(...) drawn(fit, people, "rmst", horizon = values, ...)
    expect_equal(capped(by = "arm"), arm_means(capped(), times))
    raw <- lapply(1:3, function(power) arm_means(drawn(fit, people, "moments", power = power)))
    expect_equal(
      drawn(fit, people, "moments", power = c(3, 1), centered = TRUE, by = "arm")[c(1, 3, 5), ],
      raw[[3]] - 3 * raw[[2]] * raw[[1]] + 2 * raw[[1]]^3, tolerance = 1e-6
    )
  }
})

test_that("a group's quantiles invert its mean CDF, draw by draw", {
  skip_if_quick()
  probs <- c(0.001, 0.3, 0.55, 0.95)
  for (fit in fits_of_each_kind()) {
    seen <- sort(unique(model.frame(fit)$y))
    cdf <- function(values, draw) {
      rows <- merge(people["x"], data.frame(y = values))
      colMeans(matrix(predict(fit, rows, "cdf", draws = draw, summary = TRUE)$estimate, 6))
    }
    each <- predict(fit, people, "quantiles", probs = probs, by = TRUE)
    mean <- predict(fit, people, "quantiles", probs = probs, by = TRUE, summary = TRUE)
    for (draw in list(3, 39, NULL)) {
      found <- if (is.null(draw)) mean$estimate else each[[paste0("qSLGP_", draw)]]
      expect_gt(min(cdf(found, draw) - probs), -1e-6)
      before <- if (is.numeric(found)) {
        found - if (all(seen %% 1 == 0)) 1 else 1e-11
      } else {
        seen[c(NA, seq_along(seen))[match(found, seen)]]
      }
      some <- !is.na(before)
      if (any(some)) expect_lt(max(cdf(before[some], draw) - probs[some]), 1e-6)
    }
    upper <- predict(fit, people, "quantiles", probs = 1 - probs, by = TRUE, lower.tail = FALSE)
    expect_equal(upper[-1], each[-1], tolerance = 1e-6)
    ends <- function(rows, ...) drawn(fit, rows, "quantiles", probs = 0:1, draws = 1:2, ...)
    expect_equal(ends(people, by = TRUE), ends(people[1, ]))
  }
})

test_that("a group's region holds its probability, and a group of one row is that row", {
  skip_if_quick()
  for (fit in fits_of_each_kind()[c("student", "ridge", "gridded")]) {
    pieces <- predict(fit, people, "hdr", probs = 0.8, by = TRUE)
    rows <- merge(people["x"], data.frame(y = c(rbind(pieces$lower, pieces$upper))))
    cdf <- predict(fit, rows, "cdf", by = TRUE, summary = TRUE)$estimate
    expect_near(sum(cdf * c(-1, 1)), 0.8, 0.005)
    alone <- predict(fit, people, "quantiles", by = "arm", summary = TRUE)[11:15, -1]
    expected <- predict(fit, people[6, ], "quantiles", summary = TRUE)[-1]
    expect_equal(alone, expected, ignore_attr = TRUE)
  }
})

test_that("the rows of a cyclic group share one seam", {
  fit <- automatic_fit(wind_rows(300), cyclic = c(y = 360), ndraws = 40)
  rows <- data.frame(x = c(0.1, 0.5, 0.9))
  found <- predict(fit, rows, "quantiles", probs = c(0.1, 0.9), by = TRUE, summary = TRUE)$estimate
  expect_near(short_way(found, 360), c(-37, 37), 8)
  expect_near(short_way(predict(fit, rows, "moments", by = TRUE)$mSLGP_1, 360), 0, 8)
})

test_that("groups come sorted under their own columns, and the training rows keep their weights", {
  rows <- transform(warpbreaks, n = c(1, 3))
  fit <- small_fit(log(breaks) ~ tension + wool, rows)
  at <- merge(rows[2:3], data.frame(breaks = c(30, 20)))
  found <- predict(fit, at, "cdf", by = "tension", summary = TRUE)
  expect_equal(
    found[1:2], data.frame(tension = gl(3, 2, labels = c("L", "M", "H")), breaks = 2:3 * 10)
  )
  expect_named(predict(fit, rows, "moments", by = TRUE, draws = 2), c("power", "mSLGP_2"))
  weighted <- update(fit, data = rows[-1:-5, ], weights = n)
  expect_equal(
    drawn(weighted, NULL, "moments", by = "wool"),
    drawn(weighted, rows[rep(6:54, rows$n[6:54]), ], "moments", by = "wool")
  )
})

test_that("averages and contrasts do not depend on the size of the blocks", {
  skip_if_quick()
  fit <- fits_of_each_kind()$gridded
  rows <- data.frame(x = 5:94 / 100, y = 0:1, arm = 1:3)
  ask <- function() {
    list(
      predict(fit, rows, "hazard", by = "arm"), predict(fit, rows, "quantiles", by = "arm"),
      predict(fit, rows, "hazard", summary = TRUE), slgp_contrast(fit, rows, rows[1, ])
    )
  }
  whole <- ask()
  local_small_blocks()
  expect_equal(ask(), whole)
})

test_that("unknown columns, empty groups and incomplete rows are named", {
  fit <- fits_of_each_kind()$student
  ask <- function(rows, by = "arm") predict(fit, rows, "moments", by = by, summary = TRUE)
  expect_refused(ask(people, "arms"), "`by`: `arms`. Did you mean `arm`")
  expect_refused(ask(people, 1), "`by` must be TRUE or names")
  expect_refused(ask(people[0, ]), "no complete row")
  uneven <- cbind(people, y = c(1, 1, 1, 2, 2, 2))
  expect_warning(predict(fit, uneven, "cdf", by = "arm"), "no curve", class = "slgp_uneven_groups")
  some <- transform(people, arm = factor(arm))[1:5, ]
  expect_warning(found <- ask(some), "`arm` = \"c\"", class = "slgp_empty_group")
  holed <- rbind(people[1:5, ], data.frame(x = NA, arm = "a"))
  fit <- update(fit, data = model.frame(fit), na.action = na.omit)
  found <- suppressWarnings(ask(some), classes = "slgp_empty_group")
  expect_warning(again <- ask(holed), "row 6", class = "slgp_left_out")
  expect_equal(again$estimate, found$estimate)
})

test_that("the search for a group's quantiles ends at extreme probabilities and sites", {
  skip_if_quick()
  for (fit in fits_of_each_kind()[c("student", "rain", "sales", "ridge")]) {
    rows <- data.frame(x = c(1:10 / 11, 30))
    found <- far_out(drawn(fit, rows, "quantiles", probs = c(1e-300, 0.5, 1 - 1e-16), by = TRUE))
    expect_true(all(diff(found) >= 0))
  }
})
