# Bases of cosines: `freq`, `offset` and `coef`, with one row or entry per function.

# Functions of equal frequency share a wave.
engine_waves <- function(basis) {
  waves <- distinct_rows(basis$freq)
  list(
    n_centres = length(waves$rows), centres = basis$freq[waves$rows, , drop = FALSE],
    wave = waves$index - 1L,
    cos_load = basis$coef * cos(basis$offset), sin_load = -basis$coef * sin(basis$offset)
  )
}

# A cosine and a sine for each frequency, scaled to a field of variance 1.
paired_waves <- function(freq) {
  q <- nrow(freq)
  list(
    p = 2L * q, freq = unname(rbind(freq, freq)), offset = rep(c(0, -pi / 2), each = q),
    coef = rep(1 / sqrt(q), 2 * q)
  )
}

# Frequencies from the spectral distribution of a Matern kernel, at random or space-filling.
spectral_basis <- function(options, owners, filling) {
  n_covariates <- length(unique(owners)) - 1
  q <- options$nFreq %||% min(200 + 50 * max(0, n_covariates - 1), 400)
  q <- check_count(q, "opts_BasisFun$nFreq")
  nu <- check_smoothness(options$MatParam)
  check_rank(2 * q, "`nFreq`")
  dims <- length(owners)
  freq <- with_seed(check_seed(options$seed, "opts_BasisFun$seed"), {
    if (filling) {
      filling_frequencies(q, dims, nu)
    } else {
      normal <- matrix(stats::rnorm(q * dims), q, dims)
      if (is.finite(nu)) normal / sqrt(pmax(stats::rgamma(q, nu, nu), 1e-100)) else normal
    }
  })
  # A tiny nu gives frequencies that overflow. Past this one, a wave is white noise anyway.
  freq <- freq / pmax(1, sqrt(rowSums(freq^2)) / 1e8)
  c(paired_waves(freq), list(MatParam = nu, filling = filling))
}

# Given its earlier coordinates, each coordinate of a multivariate Student is a scaled Student with
# one more degree of freedom. A wave and its negative are the same, so half of the space is filled.
filling_frequencies <- function(q, dims, nu) {
  design <- filling_design(q, dims)
  design[, 1] <- (1 + design[, 1]) / 2
  if (!is.finite(nu)) {
    return(stats::qnorm(design))
  }
  squares <- 2 * nu
  for (j in seq_len(dims)) {
    df <- 2 * nu + j - 1
    design[, j] <- pmin(pmax(stats::qt(design[, j], df) * sqrt(squares / df), -1e50), 1e50)
    squares <- squares + design[, j]^2
  }
  design
}

lattice_basis <- function(options, owners) {
  order_t <- check_count(options$maxOrdert %||% 4, "opts_BasisFun$maxOrdert")
  order_x <- check_count(options$maxOrderx %||% 4, "opts_BasisFun$maxOrderx", low = 0)
  n_response <- sum(owners == 1)
  if (n_response > 1) abort("\"Discrete FF\" needs an ordered response. Use \"RFF\".")
  check_rank(2 * order_t * (2 * order_x + 1)^(length(owners) - 1), "`maxOrdert` or `maxOrderx`")
  orders <- c(list(seq_len(order_t)), rep(list(-order_x:order_x), length(owners) - 1))
  paired_waves(2 * pi * as.matrix(expand.grid(orders)))
}

# A table that the user gives, with a column per variable, as one with a column per coordinate.
check_coordinate_table <- function(table, name, owners, n_variables) {
  if (is.data.frame(table)) table <- as.matrix(table)
  if (is.null(dim(table)) && is.numeric(table) && n_variables == 1) table <- matrix(table)
  widths <- c(length(owners), if (!anyDuplicated(owners)) n_variables)
  needed <- paste("a matrix of finite numbers with", max(widths), "columns, the response's first")
  if (!is.matrix(table) || !ncol(table) %in% widths) abort_argument(name, needed, table)
  table <- matrix(check_numbers(table, name, needed, function(x) abs(x) < 1e100), nrow(table))
  if (ncol(table) == length(owners)) table else table[, owners, drop = FALSE]
}

custom_basis <- function(options, owners, n_variables) {
  freq <- check_coordinate_table(options$freq, "opts_BasisFun$freq", owners, n_variables)
  p <- nrow(freq)
  check_rank(p, "the rows of `freq`")
  needed <- paste("one finite number for each of the", p, "rows of `freq`")
  modest <- function(x) abs(x) < 1e50
  list(
    p = p, freq = freq,
    offset = check_numbers(options$offset, "opts_BasisFun$offset", needed, size = p),
    coef = rep_len(
      check_numbers(options$coef %||% 1, "opts_BasisFun$coef", needed, modest, c(1, p)), p
    )
  )
}

# The length-scales of a regular frequency grid are its periods. Those that were `tuned` for it suit
# the data, whether they repeat or not.
warn_repeating_basis <- function(model, tuned) {
  field <- model$field
  extents <- vapply(all_variables(model), function(variable) {
    if (is_constant(variable)) 0 else if (variable$coding == "nominal") level_distance else 1
  }, 1)
  repeats <- field$hyperparams$lengthscale < extents & !tuned
  if (field$basis$type == "Discrete FF" && any(repeats)) {
    warn(
      "A \"Discrete FF\" field repeats itself every length-scale, and so within the range of ",
      enumerate(all_variable_names(model)[repeats]), ": it cannot tell distant values apart. Give ",
      "length-scales above 1, such as `hyperparams = list(lengthscale = 1.5)`.",
      class = "slgp_repeating_basis"
    )
  }
}
