#' @rdname summary.slgp
#' @export
print.slgp <- function(x, ...) {
  check_fit(x, "x", draws = FALSE)
  print_fields("Spatial logistic Gaussian process", model_fields(x))
  invisible(x)
}

# Prints a title and a named character vector, aligned and wrapped.
print_fields <- function(title, fields) {
  cat(title, "\n", sep = "")
  labels <- formatC(paste0("  ", names(fields), ":"), width = -19)
  for (i in seq_along(fields)) {
    lines <- strwrap(fields[[i]], max(40, getOption("width") - 19))
    cat(paste0(c(labels[i], rep(strrep(" ", 19), length(lines) - 1)), lines), sep = "\n")
  }
}

describe_range <- function(variable, lower, upper) {
  if (!is.null(variable$constant)) {
    return(paste(variable$name, "(constant, ignored)"))
  }
  if (variable$kind != "number") {
    kind <- if (variable$kind == "ordered") "ordered level" else "level"
    return(paste0(variable$name, " (", whole(length(variable$levels), kind), ")"))
  }
  ends <- vapply(c(lower, upper), function(end) format(decode(variable, end), digits = 5), "")
  paste0(variable$name, " in [", ends[1], ", ", ends[2], "]")
}

model_fields <- function(fit) {
  origins <- c(
    given = "given", default = "default",
    heuristic = "by the heuristic", evidence = "by the evidence"
  )
  origin <- origins[fit$chosen$lengthscale]
  lengthscales <- paste(all_variable_names(fit), short(fit$hyperparams$lengthscale))
  if (length(unique(origin)) > 1) lengthscales <- paste0(lengthscales, " (", origin, ")")
  bounds <- fit$predictorsRange
  ranges <- unlist(Map(describe_range, fit$covariates, bounds$lower, bounds$upper))
  grid <- paste(fit$scheme, "on", fit$nDiscret, "nodes per covariate")
  c(
    Formula = deparse1(stats::formula(fit$terms)),
    Response = paste0(
      describe_range(fit$response, fit$responseRange[1], fit$responseRange[2]), ", ",
      sprintf(if (fit$discrete) "discrete on %s points" else "on %s nodes", whole(fit$nIntegral))
    ),
    Covariates = paste(ranges %||% "none", collapse = ", "),
    Data = describe_rows(fit),
    Method = paste0(fit$method, ", ", whole(nrow(fit$coefficients), "draw")),
    Basis = describe_basis(fit$BasisFunParam),
    Scheme = if (fit$scheme == "nothing") "exact" else grid,
    `Length-scales` = paste0(
      paste(lengthscales, collapse = ", "),
      if (length(unique(origin)) == 1) paste0(" (", origin[1], ")")
    ),
    sigma2 = paste0(short(fit$hyperparams$sigma2), " (", origins[[fit$chosen$sigma2]], ")"),
    Trend = describe_trend(fit),
    `Fitting time` = paste(short(sum(fit$diagnostics$seconds), 2), "s")
  )
}

describe_rows <- function(fit) {
  observations <- weighted_observations(fit)
  censored <- sum(is_censored(observations))
  weights <- observations$weights
  dropped <- length(fit$na.action)
  paste0(
    whole(nrow(observations$x), "row"), " at ", whole(fit$n_sites, "distinct site"),
    if (!is.null(weights)) paste(", of total weight", short(sum(weights), 7)),
    if (censored > 0) paste(",", whole(censored), "censored"),
    if (dropped > 0) paste(";", whole(dropped, "row"), "dropped for missing values")
  )
}

describe_basis <- function(basis) {
  kernel <- if (!is.null(basis$MatParam)) {
    if (is.finite(basis$MatParam)) paste("Matern", short(basis$MatParam)) else "Gaussian"
  } else {
    basis[["kernel"]]
  }
  notes <- c(
    if (!is.null(kernel)) paste(kernel, "kernel"),
    if (basis$type == "RFF" && isTRUE(basis$filling)) "space-filling"
  )
  paste(c(basis$type, paste("rank", basis$p), notes), collapse = ", ")
}

describe_trend <- function(fit) {
  if (!is.null(fit$trend)) {
    return("given")
  }
  if (!is.null(fit$pilot)) {
    return(describe_pilot(fit$pilot))
  }
  if (isTRUE(fit$diagnostics$evidence$pilot_tried)) "none (by the evidence)" else "none"
}

describe_pilot <- function(pilot) {
  scale <- c("0" = " on a log-like scale", "0.5" = " on a root-like scale", "1" = "")
  paste0(
    "Student-", pilot$degrees, " pilot", scale[[as.character(pilot$transform$power)]],
    ", with weight ", short(pilot$weight, 2), " (by the evidence)"
  )
}
