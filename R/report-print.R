#' @rdname summary.slgp
#' @export
print.slgp <- function(x, ...) {
  print_fields("Spatial logistic Gaussian process", model_fields(open_fit(x, "x", draws = FALSE)))
  invisible(x)
}

# Prints a title and a named character vector, aligned and wrapped; nothing if that is empty.
print_fields <- function(title, fields) {
  if (length(fields) > 0) cat(title, "\n", sep = "")
  labels <- format(paste0("  ", names(fields), ": "), width = 19)
  indent <- max(nchar(labels, "width"))
  for (i in seq_along(fields)) {
    lines <- strwrap(fields[[i]], max(40, getOption("width") - indent))
    cat(paste0(c(labels[i], rep(strrep(" ", indent), length(lines) - 1)), lines), sep = "\n")
  }
}

model_fields <- function(fit) {
  origins <- c(
    given = "given", default = "default",
    heuristic = "by the heuristic", evidence = "by the evidence"
  )
  field <- fit$field
  posterior <- fit$posterior
  roles <- covariate_roles(all_variables(fit))
  scaled <- which(roles == "" & !vapply(all_variables(fit), is_minor, NA))
  origin <- origins[field$chosen$lengthscale][scaled]
  lengthscales <- short(field$hyperparams$lengthscale[scaled])
  lengthscales <- paste(all_variable_names(fit)[scaled], lengthscales)
  # One origin for all is said once, at the end.
  shared <- length(unique(origin)) == 1
  if (!shared) lengthscales <- paste0(lengthscales, " (", origin, ")")
  lengthscales <- enumerate(lengthscales, "", most_listed)
  grid <- paste(field$scheme, "on", fit$settings$nDiscret, "nodes per covariate")
  c(
    Formula = describe_formula(fit$sample$terms),
    Response = paste0(describe_variable(fit$grid), ", ", describe_nodes(fit$grid)),
    describe_support(fit$grid, "trials" %in% roles),
    Covariates = describe_covariates(list(fit)),
    Data = describe_rows(fit),
    Method = paste0(posterior$method, ", ", whole(nrow(posterior$coefficients), "draw")),
    Basis = describe_basis(field$basis),
    Scheme = if (field$scheme == "nothing") "exact" else grid,
    `Length-scales` = paste0(lengthscales, if (shared) paste0(" (", origin[1], ")")),
    sigma2 = paste0(short(field$hyperparams$sigma2), " (", origins[[field$chosen$sigma2]], ")"),
    Trend = describe_trend(fit),
    `Fitting time` = paste(short(sum(posterior$diagnostics$seconds), 2), "s")
  )
}

describe_rows <- function(fit) {
  sample <- fit$sample
  remote <- sample$remote
  observations <- whole_rows(sample)
  censored <- is_censored(observations)
  weights <- observations$weights
  counted <- identical(sum(weights), remote$used)
  dropped <- remote$dropped %||% length(sample$na.action)
  paste0(
    whole(remote$used %||% nrow(observations$x), "row"),
    if (is.null(sample$binned)) {
      paste(" at", whole(fit$field$n_sites, "distinct covariate value"))
    } else {
      binner <- if (!is.null(remote)) " by the database"
      paste0(", binned at ", whole(fit$field$n_sites, "covariate value"), binner)
    },
    if (!is.null(remote) && is.null(sample$binned)) {
      paste(", sampled from the database's", whole(remote$rows))
    },
    if (is_sampled(observations)) {
      paste(", with sampling weights: an effective sample size of", short(sum(weights)))
    } else if (!is.null(weights) && !counted) {
      paste(", of total weight", short(sum(weights), 7))
    },
    if (any(censored) && is_binned(observations)) {
      paste0(", ", round(100 * stats::weighted.mean(censored, weights)), "% censored")
    } else if (any(censored)) {
      paste(",", whole(sum(censored)), "censored")
    },
    if (!is.null(observations$entry)) ", with late entry",
    describe_gaps(remote$gaps %||% colSums(is.na(observations$x)), sample$covariates),
    if (dropped > 0) paste(";", whole(dropped, "row"), "dropped for missing values")
  )
}

# So many covariates with gaps fit on a line by name.
most_named_gaps <- 4

describe_gaps <- function(counts, covariates) {
  names <- variable_names(covariates)[counts > 0]
  if (length(names) > 0) {
    where <- if (length(names) > most_named_gaps) whole(length(names), "covariate") else names
    paste0("; ", whole(sum(counts), "missing value"), " in ", toString(where), ", kept")
  }
}
