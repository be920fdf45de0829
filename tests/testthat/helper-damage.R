# Broken inputs for the package and its engine. The sanitizer's pass uses these too.

damages <- list(
  removed = function(x) NULL,
  text = function(x) "a",
  shorter = function(x) x[-1],
  longer = function(x) c(x, x),
  missing = function(x) replace(x, length(x), NA),
  negative = function(x) replace(x, length(x), -2L),
  zero = function(x) replace(x, seq_along(x), 0L),
  next_up = function(x) replace(x, length(x), x[length(x)] + 1L),
  huge = function(x) replace(x, length(x), if (is.integer(x)) .Machine$integer.max - 1L else 1e300)
)

broken_values <- list(
  NULL, NA, NA_character_, NaN, Inf, -1, 0, 0.5, 2, 1e300, TRUE, "", "a", c("a", "b"), numeric(),
  c(2, 1), c(NA, 1), 1:7, 1i, factor("a"), list(), list(1), list(a = 1), list(NULL, 1), diag(2),
  data.frame(), data.frame(x = "a", y = 1), sum, function(df) NULL, ~a, Sys.Date(),
  emptyenv(), as.raw(1)
)

# Copies of a list, each with one element broken in one way, down to `depth` levels.
damaged_copies <- function(value, depth = Inf, skip = character()) {
  copies <- list()
  for (i in seq_along(value)) {
    name <- names(value)[i] %||% i
    part <- value[[i]]
    ways <- if (is.numeric(part) || is.logical(part)) damages else damages[1:2]
    parts <- lapply(ways, function(damage) damage(part))
    if (is.list(part) && depth > 1 && !name %in% skip) {
      parts <- c(parts, damaged_copies(part, depth - 1, skip))
    }
    copies[paste(name, names(parts))] <- lapply(parts, function(new) replace(value, i, list(new)))
  }
  copies
}

# The message of an error that is not the package's own; none if there is no such error.
foreign_error <- function(code) {
  tryCatch({
    suppressWarnings(code)
    character()
  }, slgp_error = function(error) character(), error = conditionMessage)
}

# Valid requests for every entry point of the engine, named by it, around a fit that has a mode and
# one of the families.
entry_requests <- function(fit, threads = 1L, family = 1) {
  fit <- open_fit(fit)
  mode <- fit$posterior$mode
  grid <- fit$grid
  nodes <- node_values(grid)
  model <- training_target(fit)
  located <- locate(fit, fit$field$scheme, fit$sample$observations$x[1:3, , drop = FALSE])
  field <- engine_field(fit, located$sites)
  fit$field$with_omitted <- TRUE
  # Products get draws enough for a mirrored pair of panels and a ragged one.
  products <- fit$field$basis$type == "product"
  signs <- if (products) rep(c(1, -1, 0), c(32, 32, 3)) else c(1, 0)
  query <- c(engine_field(fit, located$sites), list(
    coefficients = outer(signs, c(mode, fit$field$basis$usual)), n_draws = length(signs),
    cells = located$cells, form = 1L, level = 0.9,
    trend = trend_table(local_trend(fit, located$sites)),
    node_values = nodes,
    argument = c(0.2, 0.5, 1), upper = c(0.2, 0.5, 2), question = if (products) 2L else 4L,
    overshoot = 1, log_factor = numeric(3), low = 1:3 / 2, high = 1:3 / 2, entry = c(-1, 0, 0.1),
    map = if (has_support(grid)) map_parts(grid, 0.5), pieces = line_pieces(grid),
    ceiling = list(latent = numeric(length(nodes) * field$n_sites), values = grid_values(grid)),
    beyond = beyond_parts(grid, signs + 2, 9),
    exact_trend = if (fit$field$scheme == "nothing") numeric(3), exact_points = 1:3 / 4,
    trend_draws = if (!is.null(fit$trend)) {
      ones <- rep(1, field$n_sites)
      plain <- list(terms = ones, n_terms = 1L, coefficients = signs)
      own <- list(
        normals = c(0, 1, -1, 2), shift = ones, spread = ones, start = as.integer(ones),
        pair = as.integer(signs^2), sign = signs,
        waves = list(n_dims = 1L, points = ones, spread = ones, draws = rep(signs, each = 3))
      )
      list(
        parts = c(list(c(plain, own)), rep(list(plain), 2 + length(grid$atoms))),
        family = list(name = "Student"), constants = 5, trials = ones,
        log_scale_limits = c(-1, 1) %o% ones, weight = 1, nodes = nodes, points = c(1, 2, 3),
        shape_size = length(some_shape), shapes = rep(some_shape, length(signs)), shifts_far = TRUE,
        least_scale = ones / 2, location_limits = c(0, 0.5), location_slack = 0.1
      )
    }
  ))
  if (fit$field$scheme == "NN") {
    query[c("question", "offsets", "argument")] <- list(3L, node_offsets(grid, 2), c(0, 1, 2))
  }
  if (fit$field$scheme == "WNN") {
    query[c("question", "form", "argument")] <- list(1L, 3L, c(0, 1, 1))
    query$own_positions <- seq(0, 8, length.out = 2 * (length(signs) + 1))
  }
  distribution <- c(engine_grid(grid), list(density = seq_along(nodes) %% 3))
  earlier <- if (products) diag(length(mode))
  table <- list(cbind(c(1, 2.5, 1.5), c(5, 6, 5)), c(1, 2, Inf))
  spread <- list(
    positions = c(0, 2.5, 4), half_width = c(1, 0, 0.3), weights = 1:3 / 2, n_nodes = 5L,
    slope = c(0, 1, -0.5)
  )
  placing <- rows_request(table, picked = 1:2, rulers = c(0, 1, 1e-9, 0, 0, 0))
  requests <- list(
    backend = list(name = backend()$current),
    latent = c(field, list(coefficients = mode)),
    prior_range = c(field, list(n_draws = 4L, seed = 1)),
    log_posterior = list(model = model, coefficients = mode, gradient = TRUE),
    hessian = list(model = model, coefficients = mode),
    mode = list(
      model = model, start = 0 * mode, tolerance = 1e-3, max_iterations = 20L, factor = earlier
    ),
    gaussian = list(
      model = model, mode = mode, refine = TRUE, max_iterations = 2, n_draws = 3L, seed = 1,
      factor = earlier
    ),
    evidence = list(model = model, start = mode, tolerance = 0.3),
    nuts = list(
      model = model, mean = mode, factor = diag(length(mode)), start = mode, n_warmup = 3L,
      n_kept = 3L, n_chains = 1L, first_chain = 0L, max_depth = 3L, acceptance_goal = 0.8, seed = 1
    ),
    mixing = list(draws = sin(1:32), n_chains = 2L, length = 8L),
    query = query, spreads = list(draws = sin(1:6), n_draws = 3L, level = 0.9, stepped = FALSE),
    region = c(distribution, list(slope = region_slopes(grid), probability = 0.5)),
    events = c(distribution, list(lower = c(-9, 0, 2.5), upper = c(1, 0, 99))),
    values = c(distribution, list(map = query$map, node_values = nodes, at = c(-1, 0.5, 8.2))),
    look_ahead = list(
      chances = c(0.2, 0.7, 0.8, 0.3, 1, 1, 0, 0), targets = c(-1, 1), n_draws = 2L, n_cells = 2L,
      n_runs = 3L
    ),
    sums = list(values = c(1, 2, 3), index = c(2L, 1L, 2L), size = 2L),
    nearest = list(centres = c(0, 1, 0, 1), points = c(2, 3), dims = 2L, floor = 0.1),
    search = tiny_search(),
    ascend = list(
      objective = function(x) list(value = -sum(x^2) / 2, gradient = -x, curvature = diag(2)),
      start = c(1, 2), longest = 1, max_steps = 3L, least_gain = 0.01
    ),
    counts = c(spread, list(site = c(1L, 2L, 2L), n_sites = 2L)),
    spread = spread,
    distinct = rows_request(table), cells = placing,
    within = rows_request(table, cuts = c(0, 1.5, 2), start = c(0L, 2L, 2L, 3L)),
    bins = rows_request(
      table, bins = list(column_cuts(1:9 / 3, 2, 1), NULL, NULL), most = 9L, weights = 1:3 / 2,
      copies = c(1, 2, 1)
    ),
    locate = c(placing, list(
      names = c(1, 5, 2, 6), start = c(0L, 2L, 3L), packed = products, ruler = c(0, 2, 0.01),
      responses = if (products) c(0.1, 0.7, 3), top = 4
    )),
    runs = list(keys = list(c(2, 1, 2), c(1L, 1L, 1L)), order = c(2L, 1L, 3L))
  )
  if (grid$moves) requests <- moving_requests(requests, grid)
  cells <- length(signs) * field$n_sites * length(nodes)
  requests$blend <- c(requests$query[!names(requests$query) %in% c("upper", "pieces", "map")], list(
    n_groups = 2L, start = c(0L, 1L, 3L), members = c(1L, 0L, 2L), weights = abs(rep(signs, 3)),
    lower = c(0, 1, 2, -1), upper = c(0, 9, 2, 1), tilt = sin(seq_len(cells)), weighed = TRUE
  ))
  lapply(c(requests, process_requests(), family_requests(family)), c, list(threads = threads))
}

# On moving nodes, where moments need the pieces and each site has its own nodes.
moving_requests <- function(requests, grid) {
  placed <- function(count) {
    runs <- if (grid$runs) list(middle = 1:count / 2, spread = 1:count / 3, trials = 1:count * 9)
    placement_parts(grid, c(list(centre = 1:count / 2, width = 1:count / 9), runs))
  }
  query <- c(requests$query, placed(3), list(highest = 2L, cap = 20))
  query[c("question", "argument")] <- list(3L, c(0, 1, 2))
  query$trend_draws$nodes <- rep(query$trend_draws$nodes, query$n_sites)
  replace(requests, c("query", "region", "events"), list(
    query, c(requests$region, placed(1)), c(requests$events, placed(1))
  ))
}

# A core and one far component.
some_shape <- c(1 / 1:18, 1, 1, -1, 1, -3, 10, 1, 0.1, 1)

# For one of the families, picked by a `number`.
family_requests <- function(number) {
  families <- .Call(C_families, list())
  family <- families[[number %% length(families) + 1]]
  groups <- list(list(level = c(1L, 2L, 2L), n_levels = 2L))
  design <- structure(cbind(1, c(0, 1, 3)), group = 1:2, pool = 1L, groups = groups)
  fit <- kernel_trend(
    family$name, c(0, 1, 2),
    upper = c(0, 1, Inf), entry = c(-Inf, 0, 1), design = design, constants = c(2, 3, 4),
    trials = c(2, 2, 3)
  )
  shared <- family_request(fit)
  means <- rep(c(0.5, -1), shared$n_parts)
  list(
    families = list(), trend = c(fit[names(fit) != "threads"], list(steps = c(3L, 3L))),
    widen = c(shared, list(means = means, variances = means^2)),
    density = c(shared, list(
      parameters = means, trials = c(2, 3), values = c(0, 1, 2), count = 3L,
      shapes = rep(some_shape, 2), shape_size = length(some_shape), weight = 1
    )),
    cores = list(rival = rep(1, 89), degrees = 5, cores = rep(0.5, 40))
  )
}

process_requests <- function() {
  cloud <- list(covariance = c(1, 0.5, 2), points = sin(1:10), dims = 2L)
  noise <- list(noise = 1:5 / 9)
  list(
    blocks = c(cloud, noise, list(
      start = c(0L, 2L, 5L), owner = 0:1, terms = 1:5 / 2, target = 5:1 / 2
    )),
    centres = c(cloud, list(information = 1:5 / 2, tolerance = 0.01, fewest = 1L, most = 3L)),
    features = c(cloud, list(centres = c(0, 1, 1, 0), mixing = c(1, 0, 0.5, 1))),
    neighbours = c(cloud, list(queries = c(0, 1), count = 2L)),
    krige = c(cloud, noise, list(
      queries = c(0, 1), count = 3L, near = c(1L, 5L, 2L), terms = cos(1:10) / 9, n_features = 1L,
      query_terms = c(0.1, 0.2), residual = sin(1:5)
    )),
    gaps = list(scores = c(1, NA), precision = c(2, 1, 1, 2), normals = c(0, 1), n_columns = 2L),
    product = list(left = sin(1:6), right = cos(1:6), depth = 3L)
  )
}

# Two sites and four nodes, with a censored row and a proposed trend.
tiny_search <- function() {
  rule <- list(least_signal = 0.01, even_rank = 100, most = 9L)
  rows <- list(site = 2L, lower = 1.5, upper = 3, weight = 1)
  list(
    data = list(
      sites = c(0, 1), n_sites = 2L, nodes = 0:3 / 3, n_nodes = 4L, constant = 0,
      counts = c(2, 1, 0, 0, 0, 1, 1, 1), totals = c(3, 3), mixture = site_mixture(2L, list(rows))
    ),
    weights = c(3, 4), data_share = 0.5, proposal = -c(0:3, 3:0) / 2, proposal_offset = 0,
    correlation = matern_correlation(2.5), response_dims = 1L, site_dims = 1L, owners = 0:1,
    start = c(-1, -1, 0, 0.5), lower = c(-3, -3, -1, 0), upper = c(1, 1, 2, 1),
    prior_mean = numeric(4), prior_precision = c(1, 1, 1, 0), search_rule = rule, final_rule = rule,
    tolerance = 0.3, max_rounds = 2L
  )
}

call_entry <- function(name, request) {
  do.call(".Call", list(get(paste0("C_", name), asNamespace("fastslgp")), request))
}

# Hands every entry point each broken form of its request. Returns how many were `refused`, and the
# `foreign` errors.
damage_entries <- function(requests) {
  refused <- stats::setNames(numeric(length(requests)), names(requests))
  foreign <- character()
  for (name in names(requests)) {
    request <- requests[[name]]
    broken <- c(damaged_copies(request), list(null = NULL, number = 1, unnamed = unname(request)))
    for (i in seq_along(broken)) {
      result <- tryCatch(call_entry(name, broken[[i]]), error = identity)
      refused[name] <- refused[name] + inherits(result, "slgp_error")
      if (inherits(result, "error") && !inherits(result, "slgp_error")) {
        foreign <- c(foreign, paste(name, names(broken)[i], conditionMessage(result)))
      }
    }
  }
  list(refused = refused, foreign = foreign)
}

# Tiny fits that between them fill every part of the engine's model.
entry_fits <- function() {
  rows <- data.frame(x = 1:12, y = 5 + sin(1:12))
  tiny <- function(..., formula = y ~ x) {
    slgp(
      formula, rows, ...,
      method = "MAP", nIntegral = 9, nDiscret = 4, seed = 1, threads = 1,
      hyperparams = list(lengthscale = 1, sigma2 = 1)
    )
  }
  Filter(Negate(is.null), list(
    tiny(opts_BasisFun = list(nFreq = 3), trend = function(df) -df$y / 9),
    tiny(opts_BasisFun = list(nFreq = 3), interpolateBasisFun = "NN"),
    tiny(basisFunctionsUsed = "product", opts_BasisFun = list(rank = 7), trend = function(df) df$y),
    tiny(
      basisFunctionsUsed = "inducing points", opts_BasisFun = list(numberPoints = 5),
      interpolateBasisFun = "WNN"
    ),
    tiny(opts_BasisFun = list(nFreq = 3), atoms = rows$y[1:2], responseRange = c(-Inf, Inf)),
    suppressWarnings(slgp(
      y ~ x, data.frame(x = 1:30, y = c(numeric(10), exp(sin(1:20) * 4))), method = "MAP",
      nIntegral = 9, opts_BasisFun = list(rank = 4), threads = 1
    )),
    slgp(
      y ~ x, data.frame(x = 1:30, y = 5 + 1:30 + sin((1:30)^2) / 999), method = "MAP",
      opts_BasisFun = list(rank = 4), threads = 1
    ),
    slgp(y ~ x, data.frame(x = 1:9, y = c(0:8 %% 4)), trials = 5, method = "MAP", nIntegral = 9),
    if (requireNamespace("survival", quietly = TRUE)) {
      tiny(
        formula = survival::Surv(y - 1, y, y < 5.5) ~ x, opts_BasisFun = list(nFreq = 3),
        responseRange = c(0, Inf)
      )
    }
  ))
}
