# Chooses the free hyperparameters by the evidence of a product basis, and expands that basis on the
# way. The work is in src/tune/. The parameters, `theta`, are the log length-scales, log sigma and
# the trend's weight.

# Which products are kept; see `RankRule` in src/tune/expansion.h. The search has many rounds, and
# makes do with fewer.
rank_rules <- list(
  search_rule = list(least_signal = 0.1, even_rank = 600, most = 1000),
  final_rule = list(least_signal = 0.05, even_rank = 1200, most = 2000)
)

max_search_rounds <- 12L

# The error allowed in a log-determinant, in nats.
search_tolerance <- 0.3

# A trend of smaller weight is dropped.
least_trend_weight <- 0.1

# Returns which of some `models`, which differ in their grids, is `best`; that `model` with the
# field that the evidence chose; and the `mode` there. With `held_out` values the trend's weight is
# chosen too.
search_hyperparams <- function(models, plan, held_out, control) {
  progress <- progress_line(control$verbose, "Choosing the hyperparameters")
  on.exit(progress())
  report <- function(rounds) progress(paste("round", rounds))
  basis <- models[[1]]$field$basis
  binned <- held_out$binned %||% tuning_sites(plan$rows, models[[1]])
  searches <- lapply(models, function(model) {
    sweep_garbage()
    model$field$basis <- like_product(basis, coordinate_owners(model))
    target <- binned_target(model, binned, plan$rows, held_out)
    space <- search_space(model, plan$free, !is.null(held_out), plan$rows$observations)
    found <- expand_products(model, target, space, max_search_rounds, control, report)
    c(found, list(target = target, space = space))
  })
  like_matern <- !basis$type %in% c("Discrete FF", "custom cosines")
  best <- which.max(vapply(searches, function(found) found$evidence, 1))
  found <- searches[[best]]
  model <- models[[best]]
  if (!like_matern) found <- ascend_evidence(model, found, control)
  weight <- if (is.null(held_out)) model$field$trend_weight else utils::tail(found$theta, 1)
  if (weight < least_trend_weight) weight <- 0
  # Those that are not free stay as they were given, to the last digit.
  last <- length(plan$free)
  values <- exp(found$theta[seq_len(last)] * c(rep(1, last - 1), 2))
  values <- ifelse(plan$free, values, unlist(plan$hyperparams, use.names = FALSE))
  hyperparams <- list(lengthscale = values[-last], sigma2 = values[last])
  product <- basis$type == "product"
  if (product) basis <- expanded_basis(basis, model, found, hyperparams, FALSE)
  evidence <- list(
    log_evidence = found$evidence, evaluations = found$steps,
    size = data_size(plan$observations, plan$n_sites)
  )
  field <- new_field(basis, model, hyperparams, plan$chosen, weight, evidence = evidence)
  model <- new_model(model, model$trend, model$grid, field)
  if (product) model$field$sensitivity <- field_sensitivity(model, found, plan$observations)
  list(best = best, model = model, mode = if (product) found$mode)
}

# The middle of sigma's prior. A family that was made for its kind of response leaves the field less
# to do. With an offset or trials it should do least, as what it does is not in proportion to those.
usual_sigmas <- c(plain = 3, beside_family = 1, beside_offset = 0.1)

# A trend of less weight has flatter tails, which inflate means. So the weight's prior lies about 1,
# with this sd from so many rows on. Fewer may well have fooled the trend.
weight_prior <- c(sd = 0.1, rows = 50)

# Beyond the last follow-up the trend does not set the tail.
weight_sd <- function(grid, observations) {
  if (is.null(observations) || !is.null(grid$horizon)) {
    return(Inf)
  }
  weight_prior[["sd"]] * max(weight_prior[["rows"]] / sum(row_weights(observations)), 1)
}

# With fewer rows than this for each further covariate, a field beside a trend would follow their
# noise. Its length-scales are then expected to be twice as long, and more.
rows_per_scale <- 15

# Each parameter's `start`, bounds and normal prior, and whether it is `free`. The priors are weak:
# they only settle what the data leave open. More covariates get longer length-scales, so that
# distances between sites stay alike. The response's is a share of the span of its data, however
# wide the range around that is, and is firmer: few rows seldom show a change of shape, and a field
# too smooth to hold one has bands that are too narrow.
search_space <- function(model, free, proposed = FALSE, observations = NULL) {
  grid <- model$grid
  given <- model$field$hyperparams
  count <- length(model$covariates)
  n_major <- max(count - sum(vapply(model$covariates, is_minor, NA)), 1)
  span <- 1
  if (!grid$moves && !is.null(observations)) {
    span <- diff(even_values(grid, range(typical_response(observations)))) / even_width(grid)
  }
  made <- proposed && !serves(model$trend, "line")
  sigma <- usual_sigmas[[1 + made * (1 + has_roles(model$covariates))]]
  crowding <- if (proposed) rows_per_scale * (n_major - 1) / sum(row_weights(observations)) else 0
  centre <- log(c(0.2 * max(span, 0.1), rep(0.4 * sqrt(n_major) * (1 + crowding), count), sigma))
  shortest <- c((if (is_lattice(grid)) 0.3 else 2) / max(grid$n_nodes - 1, 10), rep(0.01, count))
  lower <- c(log(c(shortest, sigma / 10)), 0)
  upper <- c(log(c(rep(100, 1 + count), 300)), 1.25)
  # On moving nodes the field could stand in for the trend, whose draws would then move nothing.
  # An offset must count in full.
  weighed <- proposed && !grid$moves && !has_roles(model$covariates)
  seen <- c(vapply(all_variables(model), count_coordinates, 1) > 0, TRUE)
  guess <- centre - log(c(1, rep(2, count), 1))
  start <- ifelse(free, guess, log(c(given$lengthscale, sqrt(given$sigma2))))
  start <- c(start, proposed)
  free <- c(free & seen, weighed)
  start[free] <- pmin(pmax(start, lower), upper)[free]
  list(
    free = free, start = start, lower = ifelse(free, lower, start),
    upper = ifelse(free, upper, start), prior_mean = c(centre, 1),
    prior_precision = free / c(0.9, rep(1.5, count), 1, weight_sd(grid, observations))^2
  )
}

# What src/tune/search.h finds for a `target` from binned_target(). Its curvature and sensitivity
# are for the parameters that it `used`.
expand_products <- function(model, target, space, max_rounds, control, report = NULL) {
  basis <- model$field$basis
  owners <- coordinate_owners(model)
  rules <- rank_rules
  if (!is.null(basis$rank)) rules$final_rule <- list(least_signal = 0, even_rank = Inf, most = Inf)
  most <- basis$rank %||% max(floor(size_limit("functions")), 1)
  rules <- lapply(rules, function(rule) replace(rule, "most", min(rule$most, most)))
  check_hessian_size(rules$final_rule$most, target$data$n_nodes)
  # The engine sees only the length-scales that have coordinates.
  used <- c(unique(owners), length(space$start) - 1:0)
  found <- .Call(C_search, c(rules, target, lapply(space, `[`, used), list(
    correlation = matern_correlation(basis$MatParam), response_dims = part_dims(owners)[1],
    site_dims = part_dims(owners)[2], owners = match(owners, used) - 1L,
    tolerance = search_tolerance, max_rounds = max_rounds, threads = control$threads,
    report = report
  )))
  if (is.null(found)) {
    abort("The evidence is not finite. Check `trend` and `weights`, or give `hyperparams`.")
  }
  found$theta <- replace(space$start, used, found$theta)
  c(replace(found, "evidence", found$evidence + target$log_slope), list(used = used))
}

# Returns the `model` with a product basis for its hyperparameters and for some tuning_rows(), or
# without those for the whole ranges, and a `mode`. Other bases need no expansion.
with_expanded_basis <- function(model, rows, control) {
  field <- model$field
  basis <- field$basis
  # sigma2 only bears on the rank.
  depends <- c("lengthscale", if (chooses_rank(basis)) "sigma2")
  ready <- identical(basis$hyperparams[depends], field$hyperparams[depends]) &&
    identical(basis$dims, part_dims(coordinate_owners(model)))
  if (basis$type != "product" || ready) {
    return(list(model = model, mode = NULL))
  }
  fine <- with_grid(model, nyquist_grid(model$grid, field))
  prior <- is.null(rows)
  found <- with_progress(control$verbose, "Building the basis", {
    target <- if (prior) prior_target(fine) else binned_target(fine, tuning_sites(rows, fine), rows)
    space <- search_space(fine, logical(length(model$covariates) + 2))
    expand_products(fine, target, space, as.integer(!prior), control)
  })
  basis <- expanded_basis(basis, model, found, field$hyperparams, prior)
  model$field[c("basis", "sensitivity")] <- list(basis, NULL)
  list(model = model, mode = found$mode)
}

# The step in the parameters for differences of the evidence, and the error allowed in that.
difference_step <- 0.1
difference_tolerance <- 0.01

# A basis that stands for no Matern kernel goes on from what was `found` for products, on its own
# evidence. The length-scales of a regular frequency grid are its periods, so they start anew.
ascend_evidence <- function(model, found, control) {
  space <- found$space
  scales <- seq_along(model$field$hyperparams$lengthscale)
  moved <- which(utils::head(space$free, -1))
  theta <- found$theta
  if (model$field$basis$type == "Discrete FF") {
    theta[intersect(scales, moved)] <- space$prior_mean[intersect(scales, moved)] <- log(1.5)
  }
  target <- found$target$data
  if (!is.null(found$target$proposal)) target$trend <- utils::tail(theta, 1) * found$target$proposal
  mode <- numeric(model$field$basis$p)
  evidence_at <- function(parameters) {
    values <- exp(replace(theta, moved, parameters))
    model$field$hyperparams$lengthscale <- values[scales]
    target[c("basis", "sigma2")] <- list(engine_basis(model), values[length(scales) + 1]^2)
    at <- engine_evidence(target, mode, difference_tolerance, control$threads)
    if (is.finite(at$evidence)) mode <<- at$mode
    at$evidence
  }
  precision <- space$prior_precision[moved]
  objective <- function(parameters) {
    here <- evidence_at(parameters)
    steps <- diag(difference_step, length(moved))
    up <- apply(parameters + steps, 2, evidence_at)
    down <- apply(parameters - steps, 2, evidence_at)
    away <- parameters - space$prior_mean[moved]
    inside <- all(is.finite(c(here, up, down)), parameters >= space$lower[moved])
    list(
      value = if (inside) here - sum(precision * away^2) / 2 else -Inf,
      gradient = (up - down) / (2 * difference_step) - precision * away,
      curvature = diag(pmax(2 * here - up - down, 0) / difference_step^2 + precision, length(moved))
    )
  }
  theta[moved] <- engine_ascend(objective, theta[moved], 1, max_search_rounds, search_tolerance)
  replace(found, c("theta", "evidence"), list(theta, evidence_at(theta[moved])))
}
