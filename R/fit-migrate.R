# Fits that an earlier release saved. They are brought up to date each time they are used. A step
# writes out the layout that it makes, without the constructors, so that it still holds when those
# change. It may leave out the fields that only users read.

released_formats <- c(1, 10)

migrate <- function(object, name) {
  version <- if (is.list(object)) object[["format"]]
  if (!isTRUE(is.finite(version))) abort_argument(name, "a fit from slgp()", object)
  if (!version %in% c(released_formats, format_version)) {
    abort(
      "`", name, "` was saved in format ", version,
      if (isTRUE(version > format_version)) {
        paste0(" by a newer fastslgp; this one reads up to ", format_version, ". Update it.")
      } else {
        ", which was never released. Fit it again."
      }
    )
  }
  if (version <= 1) object <- from_format_1(object)
  if (version <= 10) object <- from_format_10(object)
  object
}

# The list with the entries `names(new)` renamed, as far as it has them.
renamed <- function(old, new) {
  known <- names(old) %in% names(new)
  if (any(known)) names(old)[known] <- new[names(old)[known]]
  old
}

# The list with all the `fields`, which are NULL or have a default where it lacks them.
completed <- function(old, fields, ...) {
  new <- c(stats::setNames(vector("list", length(fields)), fields), list(...))
  kept <- intersect(names(Filter(Negate(is.null), old)), names(new))
  replace(new, kept, old[kept])
}

# Format 10 has `axes` for the variables and the grid, and keeps the trend in the field as `base`.
from_format_10 <- function(object) {
  sample <- renamed(object[["sample"]], c(pooled = "binned"))
  sample$response <- variable_from_format_10(sample$response)
  sample$covariates <- lapply(sample$covariates, variable_from_format_10)
  sample$binned <- renamed(sample[["binned"]], c(reach = "half_width", lean = "slope"))
  object[c("sample", "format")] <- list(sample, 14L)
  if (is_joint(object)) {
    return(object)
  }
  axes <- object[["axes"]]
  axis <- axes$response
  field <- object[["field"]]
  base <- field$base
  draws <- object[["posterior"]]$base_draws
  object$variables <- list(
    response = response_from_format_10(axis, sample$response),
    covariates = Map(function(axis, variable) {
      axis$warp <- renamed(axis[["warp"]], c(strays = "outliers"))
      fields <- c("range", "n_nodes", "period", "warp", "corners", "rival")
      c(variable, completed(axis, fields, minor = FALSE, n_gaps = 0, allows_new = FALSE))
    }, axes$covariates, sample$covariates),
    region = axes$cover, gaps = NULL, automatic = isTRUE(axes$infers %||% axis$infers)
  )
  object["trend"] <- list(if (base$kind == "pilot") trend_from_format_10(base) else base[["trend"]])
  object$grid <- completed(axis, "n_nodes", refinable = FALSE, moves = FALSE, runs = FALSE)
  object$field <- completed(
    renamed(field, c(drift = "sensitivity")),
    c("chosen", "sensitivity", "scheme", "n_sites", "mixing"),
    trend_weight = base[["weight"]] %||% (1 - isTRUE(base$tried)), with_omitted = FALSE
  )
  object$posterior <- completed(
    object[["posterior"]], c("mode", "gaussian", "extras"), ceiling = FALSE
  )
  object$posterior$n_nodes <- axis$n_nodes
  if (!is.null(draws)) {
    n_atoms <- length(base[["atoms"]])
    owners <- rep(seq_len(n_atoms), each = NROW(draws$atoms) / max(n_atoms, 1))
    atoms <- lapply(seq_len(n_atoms), function(j) draws$atoms[owners == j, , drop = FALSE])
    shapes <- if (!is.null(draws$shape)) {
      rbind(draws$shape, matrix(c(0, 0, 0, 0, 1, 1), 6, ncol(draws$shape)))
    }
    object$posterior$trend_draws <-
      list(parts = c(list(draws$location, draws$log_scale), atoms), shape = shapes)
  }
  object
}

variable_from_format_10 <- function(old) {
  old$levels <- old$spelling
  old[names(old) != "spelling"]
}

response_from_format_10 <- function(axis, variable) {
  lattice <- !axis$kind %in% c("continuous", "cyclic", "rounded")
  axis$step <- if (lattice) diff(axis$range) / (axis$n_nodes - 1) else axis[["step"]]
  axis$n_points <- if (lattice) axis$n_nodes
  axis$kind <- if (lattice) "lattice" else sub("cyclic", "continuous", axis$kind)
  fields <- c(
    "range", "kind", "n_points", "period", "odds", "support", "reasons", "offset", "bend", "tails",
    "room", "horizon", "entry", "shown"
  )
  c(variable, completed(axis, fields, step = 0, assumed = FALSE, atoms = numeric()))
}

trend_from_format_10 <- function(base) {
  smooth <- function(old) {
    old$warp <- renamed(old[["warp"]], c(strays = "outliers"))
    completed(
      renamed(old, c(bend = "skew")),
      c("column", "n_levels", "n_waves", "warp", "period", "middle", "range", "span", "projection"),
      grouped = FALSE, skew = 0, open_ends = if (isTRUE(old[["open"]])) 1:2 else integer(),
      gaps = FALSE
    )
  }
  part <- function(name) {
    list(
      coefficients = base[[name]], covariance = base[[paste0(name, "_covariance")]],
      effects = base$effects[[name]]
    )
  }
  base$parts <- c(list(part("location"), part("log_scale")), base[["atoms"]])
  base$smooths <- lapply(base$smooths, smooth)
  if (!is.null(base$process)) {
    base$process <- renamed(base$process, c(kept = "variance_factor"))
    base$process$smooths <- lapply(base$process$smooths, smooth)
  }
  for (name in intersect(c("residual", "noise"), names(base$process$neighbours))) {
    base$process$neighbours[[name]] <- cbind(base$process$neighbours[[name]])
  }
  if (!is.null(base$process$neighbours)) base$process$neighbours$highest <- c(Inf, Inf)
  seen <- base[["seen"]]
  if (!is.null(seen)) {
    own <- list(parameters = rbind(seen$location, log(seen$scale)), trials = 0 * seen$scale)
    base$seen <- c(seen["sites"], own, seen[intersect("log_odds", names(seen))])
  }
  if (!is.null(base$shape)) {
    form <- list(
      coefficients = c(base$shape$coefficients, 0, 0), rates = c(0, 0), growths = c(1, 1),
      far = list()
    )
    root <- rbind(base$shape$root, matrix(0, 4, ncol(base$shape$root)))
    base$shape <- c(form, list(rivals = list(c(form, list(chance = 1, root = root)))))
  }
  base$family <-
    list(name = "Student", serves = "line", n_locations = 1, scaled = TRUE, noisy = TRUE)
  base[c("constants", "priors")] <- list(as.numeric(base$degrees), unname(base[["priors"]]))
  fields <- c(
    "family", "constants", "transform", "centre", "spread", "roles", "shape", "smooths", "gaps",
    "process", "parts", "sandwich", "noise", "log_scale_limits", "seen", "df", "priors"
  )
  # A trend without that range is held to nothing. Today's doubts would move its bands by over 1%.
  held <- !is.null(base$reached)
  completed(
    renamed(base, c(reached = "extent")), fields,
    shifts_far = FALSE, extent = c(-Inf, Inf), variation = 0, most_doubt = Inf, hole_doubt = 1,
    location_slack = if (held) 2 else 1e20, least_scale_share = 0.3 * held
  )
}

# Format 1 is one flat list, in which a variable's `kind` is its coding.
from_format_1 <- function(object) {
  old <- function(name) object[[name]]
  variables <- lapply(c(list(old("response")), old("covariates")), function(old) {
    variable <- c(old[c("name", "term")], list(coding = old$kind, prototype = old$prototype))
    replace(variable, c("column", "spelling"), old[c("column", "levels")])
  })
  variables <- lapply(variables, Filter, f = Negate(is.null))
  data <- old("data")
  if (!is.null(old("na.action"))) {
    data <- with_row_labels(data, seq_len(nrow(data) + length(old("na.action")))[-old("na.action")])
  }
  settings <- old("settings")
  diagnostics <- old("diagnostics")
  base <- if (is.function(settings$trend)) {
    list(kind = "trend", trend = old("trend"))
  } else if (!is.null(old("pilot"))) {
    c(list(kind = "pilot"), old("pilot"))
  } else {
    list(kind = "flat", tried = isTRUE(diagnostics$evidence$pilot_tried))
  }
  diagnostics["evidence"] <- list(diagnostics$evidence[c("log_evidence", "evaluations")])
  ranges <- old("predictorsRange")
  covariates <- Map(function(variable, lower, upper) {
    n_levels <- length(variable$spelling)
    list(range = c(lower, upper), n_nodes = if (n_levels > 0) n_levels else old("nDiscret"))
  }, variables[-1], unname(ranges$lower), unname(ranges$upper))
  response <- list(
    kind = if (old("discrete")) "lattice" else "continuous", range = old("responseRange"),
    n_nodes = old("nIntegral"), refinable = !old("discrete") && is.null(settings$nIntegral),
    assumed = is.null(settings$discrete)
  )
  unchanged <- c(
    "coefficients", "logPost", "method", "hyperparams", "BasisFunParam", "terms", "na.action"
  )
  structure(class = "slgp", c(sapply(unchanged, old, simplify = FALSE), list(
    diagnostics = diagnostics, call = call_from_format_1(object), format = 10L,
    settings = replace(settings, c("atoms", "warp", "cyclic"), list(NULL)),
    sample = list(
      response = variables[[1]], covariates = variables[-1], data = data,
      observations = old("observations")
    ),
    axes = list(response = response, covariates = covariates),
    field = list(
      base = base, n_sites = old("n_sites"), mixing = old("mixing"), chosen = old("chosen"),
      scheme = old("scheme")
    ),
    posterior = renamed(object[c("mode", "gaussian", "pilot_draws")], c(pilot_draws = "base_draws"))
  )))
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
