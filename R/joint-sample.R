# The rows of a joint fit. Its sample has the first response as its `response`, and the others as
# its first `covariates`. Each *link* of the chain rule, the distribution of one response given some
# others, gets a sample of its own from that.

max_responses <- 3

count_responses <- function(formula) length(response_codes(formula))

# As they were written.
response_names <- function(sample) {
  all_variable_names(sample)[seq_len(count_responses(sample$terms))]
}

# The order of the responses that sets the links' seeds and covariates, and the draws' chains. Of
# all orders it has the least table of ranks, which neither names, units, nor the order of the rows
# or in `cbind()` can change. Where that table is symmetric, the values decide as they come.
order_by_data <- function(sample) {
  sample$observations <- weighted_observations(sample)
  values <- response_values(sample)
  ranks <- apply(values, 2, function(own) distinct_rows(cbind(own))$index, simplify = FALSE)
  key <- function(order) {
    table <- do.call(cbind, ranks[order])
    cells <- distinct_rows(table)
    c(table[cells$rows, ], rowsum(row_weights(sample$observations), cells$index), values[, order])
  }
  lesser <- function(one, other) {
    gaps <- key(other) - key(one)
    if (isTRUE(gaps[gaps != 0][1] < 0)) other else one
  }
  Reduce(lesser, all_orders(colnames(values)))
}

# The order that a joint was fitted in, which is that of its first links.
fitted_order <- function(joint) names(joint$fits)[seq_along(response_names(joint$sample))]

# For labels, which must not depend on how a set of responses is written.
by_name <- function(names) {
  as.character(names)[order(enc2utf8(as.character(names)), method = "radix")]
}

link_name <- function(response, given) {
  if (length(given) == 0) response else paste(response, "|", paste(by_name(given), collapse = ", "))
}

# Each `response` with each set of others that may be `given`, by the link's name.
list_links <- function(responses) {
  links <- unlist(lapply(responses, function(response) {
    others <- setdiff(responses, response)
    subsets <- Reduce(function(sets, one) c(sets, lapply(sets, c, one)), others, list(character()))
    lapply(subsets, function(given) {
      list(response = response, given = given, name = link_name(response, given))
    })
  }), recursive = FALSE)
  links <- links[order(vapply(links, function(link) length(link$given), 1))]
  stats::setNames(links, variable_names(links))
}

# `codes` are from response_codes(), and `values` start with theirs.
check_joint_responses <- function(codes, values, columns) {
  names <- names(codes)
  if (length(codes) > max_responses) {
    abort(
      "`formula` has ", length(codes), " responses, and slgp() takes up to ", max_responses,
      ": four would need 32 fits. Leave out `", names[length(codes)], "`, or make it a covariate."
    )
  }
  if (anyDuplicated(names)) abort("The response `", names[anyDuplicated(names)], "` is repeated.")
  for (j in seq_along(codes)) {
    if (inherits(values[[j]], "Surv")) {
      abort(
        "`", names[j], "` is censored, so it cannot be one of several responses: each is a ",
        "covariate of the others, which needs its value in every row. Fit it alone, with the ",
        "others as covariates."
      )
    }
    if (NCOL(values[[j]]) != 1) abort("The response `", names[j], "` must be a single column.")
    if (names[j] %in% columns && !identical(codes[[j]], as.name(names[j]))) {
      abort("The response `", names[j], "` has the name of a column that it is not. Rename it.")
    }
  }
}

# The codes of the training rows' responses, in named columns.
response_values <- function(sample) {
  names <- response_names(sample)
  rows <- sample$observations
  values <- cbind(rows$lower, rows$x[, seq_along(names[-1]), drop = FALSE])
  structure(values, dimnames = list(NULL, names))
}

# The covariates of a link are the responses that it is given, and then the fit's.
link_sample <- function(sample, link) {
  variables <- all_variables(sample)
  responses <- response_names(sample)
  picked <- match(c(link$response, link$given), responses)
  picked <- c(picked, seq_along(variables)[-seq_along(responses)])
  old <- vapply(variables[picked], function(variable) variable$term, 1)
  variables <- Map(replace, variables[picked], "term", match(old, unique(old)))
  codes <- lapply(unique(old), term_written, sample = sample)
  right <- lapply(codes[-1], function(code) {
    if (is_call_to(code, formula_operators)) call("I", code) else code
  })
  terms <- sum_terms(sum_formula(codes[[1]], right, environment(sample$terms)))
  attr(terms, "predvars") <- attr(sample$terms, "predvars")[c(1, unique(old) + 1)]
  rows <- sample$observations
  values <- cbind(rows$lower, rows$x)
  rows[c("lower", "x")] <- list(values[, picked[1]], values[, picked[-1], drop = FALSE])
  replace(
    sample, c("terms", "response", "covariates", "observations"),
    list(terms, variables[[1]], variables[-1], rows)
  )
}
