# Adds a kind of axis as a new file and a line in select_kind() would, for the variable `name`.
local_kind <- function(kind, name, frame = parent.frame()) {
  select <- select_kind
  known <- known_kinds$kind
  assign("kind", c(known, list(new = kind)), known_kinds)
  withr::defer(assign("kind", known, known_kinds), frame)
  local_function("select_kind", frame = frame, function(variable, ...) {
    if (variable$name == name) "new" else select(variable, ...)
  })
}

test_that("a new kind of covariate needs nothing but its map", {
  rows <- transform(toy_rows(), dose = exp(3 * x))
  local_kind(name = "dose", extend_kind(
    continuous_kind(),
    forward = function(axis, values) log(values), inverse = function(axis, values) exp(values)
  ))
  for (scheme in c("nothing", "NN", "WNN")) {
    fit_by <- function(formula) {
      toy_fit(formula, rows, interpolateBasisFun = scheme, sigmaEstimationMethod = "heuristic")
    }
    fit <- fit_by(y ~ dose + g)
    twin <- fit_by(y ~ log(dose) + g)
    expect_same_fit(fit, twin)
    expect_equal(toy_means(fit, rows), toy_means(twin, rows), tolerance = 1e-6)
  }
  expect_equal(slgp_cv(fit, 2), slgp_cv(twin, 2), tolerance = 1e-5)
  expect_equal(range(plot_nowhere(fit, "quantiles")$covariate), range(rows$dose))
})

test_that("a new kind of response needs nothing but what it changes", {
  skip_if_not_installed("survival")
  rows <- transform(toy_rows(), rounded = round(y))
  local_kind(name = "rounded", extend_kind(
    continuous_kind(),
    events = function(axis, observations) {
      middle <- observations$lower
      interval_events(axis, list(lower = middle - 0.5, upper = middle + 0.5))
    },
    warn_about = function(axis, values, rows) NULL
  ))
  formula <- survival::Surv(rounded - 0.5, rounded + 0.5, type = "interval2") ~ x
  for (scheme in c("nothing", "WNN")) {
    fit_by <- function(formula) {
      toy_fit(formula, rows, interpolateBasisFun = scheme, responseRange = c(2, 11))
    }
    fit <- fit_by(rounded ~ x)
    expect_same_fit(fit, fit_by(formula))
    expect_equal(slgp_log_lik(fit), slgp_log_lik(fit_by(formula)), tolerance = 1e-6)
  }
})

# The source files, where the tests run beside them.
source_lines <- function(except) {
  files <- list.files(test_path("..", "..", "R"), "[.]R$", full.names = TRUE)
  skip_if(length(files) == 0, "no sources")
  files <- files[!grepl(except, basename(files))]
  lines <- lapply(files, function(file) paste0(basename(file), ": ", readLines(file)))
  grep("^[^ ]+ +#", unlist(lines), value = TRUE, invert = TRUE)
}

test_that("only the axes know their kinds, the base laws theirs, and the engine the C code", {
  found <- function(pattern, except) grep(pattern, source_lines(except), value = TRUE)
  kinds <- "[$](kind|coding)\\b|kind_of[(]|if [(].*(is_discrete|[$]discrete|data, \"discrete)"
  expect_identical(found(kinds, "^(axis|base[.]|fit-migrate)"), character())
  expect_identical(found("is[.]factor[(][a-z$]*response", "^axis"), character())
  expect_identical(found("pilot", "^(base|fit-migrate)"), character())
  expect_identical(found("[.]Call|\\bC_", "^engine"), character())
})
