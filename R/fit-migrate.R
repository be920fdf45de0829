# Fits that an earlier version saved. They are brought up to date each time they are used.

# Step i turns format i into format i + 1. A step writes out the layout that it makes, without
# new_fit() or the axes' constructors, so that it still holds when those change.
migrations <- list(
  function(object) from_format_1(object),
  # Format 3 only adds what goes with the product basis.
  function(object) replace(object, "format", 3L),
  # Format 4 adds shaped responses. Earlier ones are bounded by their range, and have no atoms.
  function(object) {
    object$settings[c("atoms", "warp")] <- list(NULL)
    replace(object, c("format", "support", "atoms"), list(4L, object[["responseRange"]], numeric()))
  },
  # Format 5 adds cycles, and what automatic fits choose for their covariates.
  function(object) {
    object$settings["cyclic"] <- list(NULL)
    replace(object, "format", 5L)
  },
  # Format 6 adds to the base law a process, and nodes that move.
  function(object) replace(object, "format", 6L),
  # Format 7 adds the process's grain.
  function(object) replace(object, "format", 7L),
  # Format 8 adds what a refit goes on from. Without that, it searches anew.
  function(object) replace(object, "format", 8L),
  # Format 9 adds the pools of a large sample, and what stayed in a database.
  function(object) replace(object, "format", 9L),
  function(object) from_format_9(object)
)

migrate <- function(object, name) {
  for (step in migrations[seq_along(migrations) >= check_format(object, name)]) {
    object <- while_whole(step(object), name, "a field")
  }
  object
}

check_format <- function(object, name) {
  version <- object[["format"]]
  if (!are_numbers(version, 1) || version < 1 || version %% 1 != 0) abort_edited(name, "`format`")
  if (version > format_version) {
    abort(
      "`", name, "` was saved in format ", version, " by a newer fastslgp; this one reads up to ",
      "format ", format_version, ". Update the package."
    )
  }
  version
}

# Format 10 adds the fields that SLGP has as slots. All follow from the others.
from_format_9 <- function(object) {
  basis <- object[["BasisFunParam"]]
  settings <- object[["settings"]]
  order <- function(columns) as.integer(round(max(0, basis$freq[, columns]) / (2 * pi)))
  options <- switch(basis$type,
    "product" = list(rank = basis$p, MatParam = basis$MatParam),
    "RFF" = list(nFreq = basis$p %/% 2L, MatParam = basis$MatParam),
    "filling FF" = list(
      nFreq = basis$p %/% 2L, MatParam = basis$MatParam,
      seed = if (is.null(settings$BasisFunParam)) settings$opts_BasisFun$seed
    ),
    "Discrete FF" = list(maxOrdert = order(1), maxOrderx = order(-1)),
    "custom cosines" = basis[c("freq", "offset", "coef")],
    "inducing points" = c(list(numberPoints = basis$p), basis[c("pointscoord", "kernel")])
  )
  added <- list(
    format = 10L, formula = stats::formula(object[["terms"]]),
    responseName = object[["sample"]]$response$name,
    covariateName = vapply(object[["sample"]]$covariates, `[[`, "", "name", USE.NAMES = FALSE),
    basisFunctionsUsed = basis$type, opts_BasisFun = options[lengths(options) > 0]
  )
  replace(object, names(added), added)
}

# Format 1 is one flat list, in which a variable's `kind` is its coding.
from_format_1 <- function(object) {
  old <- function(name) object[[name]]
  variables <- lapply(c(list(old("response")), old("covariates")), variable_from_format_1)
  data <- old("data")
  if (!is.null(old("na.action"))) {
    data <- with_row_labels(data, seq_len(nrow(data) + length(old("na.action")))[-old("na.action")])
  }
  diagnostics <- old("diagnostics")
  base <- if (is.function(old("settings")$trend)) {
    list(kind = "trend", trend = old("trend"))
  } else if (!is.null(old("pilot"))) {
    c(list(kind = "pilot"), old("pilot"))
  } else {
    list(kind = "flat", tried = isTRUE(diagnostics$evidence$pilot_tried))
  }
  diagnostics["evidence"] <- list(diagnostics$evidence[c("log_evidence", "evaluations")])
  unchanged <- c(
    "coefficients", "logPost", "method", "hyperparams", "BasisFunParam", "terms", "na.action", "p",
    "responseRange", "predictorsRange", "settings"
  )
  structure(class = "slgp", c(sapply(unchanged, old, simplify = FALSE), list(
    diagnostics = diagnostics, call = call_from_format_1(object), format = 2L,
    sample = list(
      response = variables[[1]], covariates = variables[-1], data = data,
      observations = old("observations")
    ),
    axes = axes_from_format_1(object, variables),
    field = list(
      base = base, n_sites = old("n_sites"), mixing = old("mixing"), chosen = old("chosen"),
      scheme = old("scheme")
    ),
    posterior = list(
      mode = old("mode"), gaussian = old("gaussian"), base_draws = old("pilot_draws")
    )
  )))
}

variable_from_format_1 <- function(old) {
  variable <- c(old[c("name", "term")], list(coding = old$kind, prototype = old$prototype))
  variable$column <- old$column
  if (!is.null(old$levels)) {
    variable[c("levels", "spelling")] <- list(as_utf8(old$levels), old$levels)
  }
  variable
}

axes_from_format_1 <- function(object, variables) {
  kind <- function(variable, number) {
    kinds <- c(number = number, ordered = "ordinal", nominal = "nominal")
    if (is.logical(variable$prototype)) "logical" else kinds[[variable$coding]]
  }
  bounds <- object[["predictorsRange"]]
  covariates <- lapply(seq_along(variables[-1]), function(j) {
    variable <- variables[[j + 1]]
    range <- c(bounds$lower[[j]], bounds$upper[[j]])
    c(variable, list(
      kind = if (range[1] == range[2]) "constant" else kind(variable, "continuous"), range = range,
      n_nodes = if (is.null(variable$levels)) object[["nDiscret"]] else length(variable$levels)
    ))
  })
  discrete <- object[["discrete"]]
  settings <- object[["settings"]]
  response <- c(variables[[1]], list(
    kind = kind(variables[[1]], if (discrete) "lattice" else "continuous"),
    range = object[["responseRange"]], n_nodes = object[["nIntegral"]],
    refinable = !discrete && is.null(settings$nIntegral), assumed = is.null(settings$discrete)
  ))
  list(response = response, covariates = covariates)
}

# Format 1 kept the arguments' values, and the expressions of `data`, `weights` and `subset`, with
# NA for one that it could not keep.
call_from_format_1 <- function(object) {
  settings <- object[["settings"]]
  defaults <- list(
    method = "Variational", basisFunctionsUsed = "RFF", interpolateBasisFun = "auto",
    nDiscret = 101L, na.action = "na.omit"
  )
  given <- lengths(settings) > 0 & !mapply(identical, settings, defaults[names(settings)])
  formula <- list(formula = stats::formula(object[["terms"]]))
  with_arguments(quote(slgp()), c(formula, object[["sources"]], settings[given]))
}
