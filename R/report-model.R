# The parts of a model, in the words that print() and summary() use.

# A longer list of variables would push the rest of a printout off the screen.
most_listed <- 16

describe_formula <- function(terms) {
  formula <- stats::formula(terms)
  parts <- summands(formula[[3]])
  if (length(parts) <= most_listed) {
    return(deparse1(formula))
  }
  first <- paste(vapply(parts[1:3], deparse1, ""), collapse = " + ")
  paste0(deparse1(formula[[2]]), " ~ ", first, " + ... (", whole(length(parts), "term"), ")")
}

# Whether a model's minor covariates act at all.
has_ridge <- function(model) {
  smooths <- if (is.list(model$trend)) model$trend$smooths
  any(vapply(smooths, function(smooth) !is.null(smooth$projection), NA))
}

# Those of some `fits` that share them. One is minor if it is so in all.
describe_covariates <- function(fits) {
  minor <- Reduce(`&`, lapply(fits, function(fit) vapply(fit$covariates, is_minor, NA)))
  major <- vapply(fits[[1]]$covariates[!minor], describe_variable, "")
  acts <- any(vapply(fits, has_ridge, NA))
  verbs <- if (acts) c("acts only", "act only together,") else c("shows", "show")
  words <- c(
    if (length(major) > 0) enumerate(major, "", most_listed),
    if (any(minor)) {
      effect <- if (acts) "as a ridge regression" else "no effect"
      paste(whole(sum(minor), "minor covariate"), verbs[1 + (sum(minor) > 1)], effect)
    }
  )
  paste(words %||% "none", collapse = "; ")
}

describe_variable <- function(variable) {
  name <- variable$name
  if (!is.null(variable$role)) {
    return(if (variable$role == "trials") "the number of trials" else name)
  }
  if (is_constant(variable)) {
    return(paste(name, "(constant, ignored)"))
  }
  if (variable$range[1] == variable$range[2]) {
    return(paste0(name, " (", format_value(variable, variable$range[1]), " or missing)"))
  }
  if (has_levels(variable)) {
    noun <- if (variable$coding == "ordered") "ordered level" else "level"
    grouped <- if (is_grouped(variable)) ", as groups"
    return(paste0(name, " (", whole(length(variable$levels), noun), grouped, ")"))
  }
  warp <- variable$warp
  notes <- c(
    if (!is.null(variable$period)) paste("cyclic, with period", format(variable$period)),
    if (isTRUE(warp$shape != "linear")) paste("on a", warp$shape, "scale"),
    if (length(warp$outliers) > length(warp$masses)) "outliers set apart",
    if (!is.null(warp$masses)) "point masses set apart"
  )
  paste0(
    name, " in [", paste(format_value(variable, public_range(variable)), collapse = ", "), "]",
    if (length(notes) > 0) paste0(" (", paste(notes, collapse = "; "), ")")
  )
}

describe_nodes <- function(grid) {
  phrases <- c(
    continuous = "on %s nodes", lattice = "discrete on %s points", rounded = "discrete, on %s nodes"
  )
  paste0(
    sprintf(phrases[[grid$kind]], whole(grid$n_nodes)), if (grid$moves) " that move with the trend"
  )
}

# Named lines; NULL for a response that ends with its range.
describe_support <- function(response, trials = FALSE) {
  if (!has_support(response)) {
    return(NULL)
  }
  shown <- function(values) format_value(response, values)
  ends <- range(response$support, response$atoms)
  origin <- ifelse(nzchar(response$reasons), paste0(" (inferred: ", response$reasons, ")"), "")
  words <- paste0(c("from ", "up to "), shown(ends), origin)
  words[is.infinite(ends)] <- c("open below", "open above")[is.infinite(ends)]
  if (trials) words[2] <- "up to the number of trials"
  centres <- unique(response$bend$centres)
  c(
    Support = toString(words),
    `Point masses` = if (length(response$atoms) > 0) paste("at", toString(shown(response$atoms))),
    `Response scale` = if (length(centres) == 1) {
      paste("log-like, with more nodes near", shown(centres))
    } else if (length(centres) == 2) {
      "logit-like, with more nodes near both ends"
    },
    Entry = if (!is.null(response$entry)) {
      paste0("none before ", shown(response$entry), "; answers are for those who last so long")
    },
    `Follow-up` = if (!is.null(response$horizon)) {
      paste0("ends at ", shown(response$horizon), "; the data say little beyond")
    }
  )
}

describe_basis <- function(basis) {
  nu <- basis$MatParam
  kernels <- c(if (isTRUE(nu < Inf)) paste("Matern", short(nu)), if (isTRUE(nu == Inf)) "Gaussian")
  toString(c(
    basis$type, paste0("rank ", basis$p, if (chooses_rank(basis)) " (chosen)"),
    sprintf("%s kernel", c(kernels, basis$kernel)),
    if (basis$type == "RFF" && isTRUE(basis$filling)) "space-filling"
  ))
}

describe_trend <- function(fit) {
  trend <- fit$trend
  weight <- fit$field$trend_weight
  if (!is.list(trend)) {
    return(if (!is.null(trend)) "given" else if (weight == 0) "none (by the evidence)" else "none")
  }
  scale <- c("0" = " on a log-like scale", "0.5" = " on a root-like scale", "1" = "")
  process <- trend$process
  name_of <- function(smooth) {
    if (is.null(smooth$projection)) fit$covariates[[smooth$column]]$name else "the minor covariates"
  }
  used <- enumerate(unique(vapply(process$smooths, name_of, "")), "", most_listed)
  cycles <- vapply(Filter(function(smooth) !is.null(smooth$span), trend$smooths), function(smooth) {
    paste0(", with a cycle of ", short(smooth$period), " in ", name_of(smooth))
  }, "")
  paste0(
    trend$family$name, if (trend$family$noisy) paste0("-", trend$constants),
    " regression", scale[[as.character(trend$transform$power %||% 0)]],
    if (!is.null(trend$shape)) ", reshaped to fit its residuals",
    if (length(fit$response$atoms) > 0) ", and logistic odds for the point masses",
    paste(cycles, collapse = ""),
    if (weight != 1) paste0(", with weight ", short(weight, 2), " (by the evidence)"),
    if (!is.null(process)) paste("; its centre has a Gaussian process in", used),
    if (!is.null(process$neighbours)) {
      paste(", with detail from the", process$neighbours$count, "nearest covariate values")
    }
  )
}
