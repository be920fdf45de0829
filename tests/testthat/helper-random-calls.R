# Calls of every exported function and method, with random ordinary and broken arguments.

random_rows <- function() {
  rows <- toy_rows(30)
  cbind(rows, data.frame(
    count = round(2 * rows$y), day = as.Date("2020-01-01") + 1:30, zeros = pmax(rows$y - 6, 0),
    grade = cut(rows$y, 3, ordered_result = TRUE), status = rows$z > 0.3, entry = 3 * rows$z
  ))
}

random_formulas <- list(
  y ~ x, y ~ 1, count ~ x + g, g ~ x, day ~ poly(x, 2), I(y > 6) ~ day, log(y) ~ g, zeros ~ x + z,
  grade ~ x, survival::Surv(y, status) ~ x, survival::Surv(entry, y, status) ~ g,
  cbind(y, z) ~ x, cbind(g, count) ~ 1, count ~ x + offset(log(z)), y ~ g + offset(z),
  cbind(count, 30 - count) ~ x
)

# Ordinary values, by the name of the argument.
fitting_values <- function(rows) {
  either <- list(TRUE, FALSE)
  list(
    formula = random_formulas, data = list(rows, rbind(rows, NA), rows[1:3, ], as.list(rows)),
    method = as.list(c("none", "Prior", toy_methods)), discrete = either,
    interpolateBasisFun = list("auto", "nothing", "NN", "WNN"),
    basisFunctionsUsed = list("product", "RFF", "filling FF", "custom cosines", "inducing points"),
    nIntegral = list(2, 17), nDiscret = list(2, 7), threads = list(1, 2), seed = list(1, -3),
    hyperparams = list(list(lengthscale = 0.3), list(lengthscale = 0.02, sigma2 = 1e4), list()),
    sigmaEstimationMethod = list("none", "heuristic", "evidence"), warp = either, verbose = either,
    responseRange = list(c(0, 20), c(6, NA), c(-Inf, Inf), list(y = c(0, 9))),
    atoms = list(FALSE, 6, rows$y[1:2]), epsilonStart = list(rep(1, 8)), cluster = list(NULL),
    predictorsLower = list(0, c(x = 2)), predictorsUpper = list(9),
    opts_BasisFun = list(
      list(nFreq = 1), list(nFreq = 4, MatParam = 0.1), list(numberPoints = 3), list(rank = 5)
    ),
    opts = list(list(ndraws = 1, chains = 1, iter = 2), c(toy_opts, max_iterations = 1)),
    trend = list(FALSE, function(df) -as.numeric(factor(df[[1]]) == "a")),
    BasisFunParam = list(rff_fit(y ~ x, rows)$BasisFunParam), formula. = list(. ~ . + z),
    weights = list(rows$z, rep(0:2, 10)), sampling_weights = list(1000 * rows$z),
    subset = list(1:2, rows$g == "a"), cyclic = list(c(x = 0.7), c(y = 3, x = 9), c(count = 5)),
    na.action = list(na.exclude, "na.fail"), evaluate = either, trials = list(30, quote(count + 2))
  )
}

asking_values <- function(rows) {
  either <- list(TRUE, FALSE)
  new_rows <- list(
    NULL, rows[1:3, ], rows[0, ], rbind(rows[1, ], NA), transform(rows[1:2, ], x = 9, g = "new")
  )
  tables <- c("newdata", "reference", "candidates", "newNodes", "newX")
  c(
    stats::setNames(rep(list(new_rows), length(tables)), tables),
    list(
      type = as.list(c(answer_types, "correlation", "probability")),
      probs = list(0:1, 0.5, 0.9), horizon = list(6, 5:7), by = list(TRUE, "g"), level = list(0.5),
      power = list(0:2, 64), centered = either, draws = list(1, c(1, 1)), summary = either,
      log = either, lower.tail = either, allow_new_levels = either, nsim = list(0, 2, 1:3),
      response = list("y", "g", c("y", "z")), given = list("z", "count"), n = list(1, 3),
      box = list(list(y = c(5, 6)), list(g = "a")), diagnostics = either, held_out = either,
      goal = list("maximize", "learn"), threshold = list(6), tolerance = list(6),
      observed = list(5:6, rows[1:2, ], NULL), prior = list(rows$z, function(rows) rows$x),
      what = as.list(c(plot_kinds, "regions", "correlation")), n_slices = list(1, 3),
      n_response = list(2, 9), draw = list(1, c("mean", 1)), panels = either, n_grid = list(2),
      along = list("x", "g"), show_data = either, folds = list(2, rows$g), shape = list(2),
      lengthscales = list(c(x = 1), 2), criterion = list("evidence", "cv"), scale = list(1),
      parameters = list("coefficients"), conf.level = list(0.5), parm = list(1, 2:3),
      x = list(NULL, 1:2, "x"), g = list(NULL, "a"), y = list(NULL, 6), group = list("g"),
      ndraws = list(1, 5), prob = list(0.5), normalize = either, vcov = either
    )
  )
}

ordinary_values <- function(rows) c(fitting_values(rows), asking_values(rows))

# For some functions: the arguments that their `dots` take, the values that `differ` from the
# ordinary ones, and those that a call `starts` with, to be valid and quick.
call_habits <- function(rows) {
  fitting <- list(formula = y ~ x, data = rows, opts = c(toy_opts, max_iterations = 20))
  asked <- list(newNodes = rows[1:2, ])
  list(
    slgp = list(starts = fitting), slgp_train = list(starts = fitting, dots = "method"),
    update = list(dots = names(formals(slgp))), retrainSLGP = list(starts = fitting["opts"]),
    simulate = list(
      dots = c("draws", "interpolateBasisFun", "nIntegral", "nDiscret", "discrete", "threads"),
      differ = list(type = list("draws", "each"))
    ),
    slgp_contrast = list(
      starts = list(newdata = rows[1:2, ], reference = rows[1, ]),
      dots = c("probs", "power", "horizon", "by", "draws", "response")
    ),
    slgp_design = list(starts = list(candidates = rows), dots = c("threshold", "level", "draws")),
    slgp_invert = list(starts = list(observed = 6, candidates = rows), dots = "draws"),
    slgp_grid = list(dots = c("x", "g", "y")), slgp_cv = list(starts = list(folds = 2)),
    slgp_tune = list(starts = list(lengthscales = 0.5)),
    slgp_distance = list(
      starts = list(reference = map_fit(y ~ x, rows), newdata = rows[1:2, ]),
      differ = list(reference = list(function(df) rep(1, nrow(df))))
    ),
    slgp_distribution = list(starts = list(newdata = rows[1:2, ])),
    get_predict = list(
      dots = c("probs", "horizon", "draws", "response"),
      differ = list(type = list("median", "90%", "200%", "quantiles", "rmst", "cdf"))
    ),
    pp_check = list(
      dots = c("group", "x"), differ = list(type = list("stat", "bars", "intervals_grouped"))
    ),
    predictSLGP_newNode = list(starts = asked), predictSLGP_cdf = list(starts = asked),
    predictSLGP_quantiles = list(starts = c(asked, probs = 0.5)),
    predictSLGP_moments = list(starts = c(asked, power = 1)),
    sampleSLGP = list(starts = list(newX = rows[1:2, ], n = 2))
  )
}

# What a user can call with a fit, or to make one: each function's `name`, the package that it is
# `from`, and its `arguments` but the fit. Those of absent packages are left out.
public_functions <- function() {
  methods <- getNamespaceInfo("fastslgp", "S3methods")
  methods <- methods[methods[, 2] %in% c("slgp", "slgp_joint"), ]
  names <- unique(c(sort(getNamespaceExports("fastslgp")), methods[, 1]))
  functions <- lapply(stats::setNames(nm = names), function(name) {
    own <- methods[methods[, 1] == name, , drop = FALSE]
    makes_fit <- name %in% c("slgp", "slgp_train")
    arguments <- unlist(lapply(if (nrow(own) > 0) own[, 3] else name, function(method) {
      utils::tail(names(formals(get(method, asNamespace("fastslgp")))), if (makes_fit) Inf else -1)
    }))
    list(
      name = name, from = c(stats::na.omit(own[, 4]), "fastslgp")[1], arguments = unique(arguments),
      makes_fit = makes_fit, generic = nrow(own) > 0
    )
  })
  Filter(function(public) requireNamespace(public$from, quietly = TRUE), functions)
}

pick <- function(values) values[[sample.int(length(values), 1)]]

random_arguments <- function(public, values, habit) {
  values[names(habit$differ)] <- habit$differ
  names <- setdiff(c(public$arguments, habit$dots), "...")
  stopifnot(names %in% names(values))
  arguments <- habit$starts %||% list()
  chosen <- names[sample.int(length(names), min(length(names), pick(0:4)))]
  arguments[chosen] <- lapply(values[chosen], pick)
  # These pass an unknown argument on to another package.
  lenient <- public$name %in% c("as_draws", "loo", "waic")
  if (stats::runif(1) < 0.4 && !lenient) {
    broken <- pick(c(names, "misspelt"))
    value <- pick(broken_values)
    # An empty list of options is valid, and slow.
    if (length(value) > 0 || broken != "opts") arguments[broken] <- list(value)
  }
  arguments
}

# What a user would do next with a result.
use_result <- function(result) {
  if (inherits(result, "distribution")) {
    list(format(result), quantile(result[seq_len(min(2, length(result)))], 0.5))
  } else if (is.object(result) && any(grepl("slgp", class(result)))) {
    print(result)
    if (is.data.frame(result)) plot(result)
  }
}

# Makes `count` calls. A fit that one returns may be the next one's. Gives the `failures`, which are
# errors of another class than the package's, and how many `results` each function gave.
random_calls <- function(count, seed, report = function(call) NULL) {
  withr::local_pdf(NULL)
  withr::local_seed(seed)
  rows <- random_rows()
  values <- ordinary_values(rows)
  habits <- call_habits(rows)
  functions <- public_functions()
  fits <- Map(function(formula, method) {
    suppressWarnings(do.call(slgp, list(formula, quote(rows), method = method, opts = toy_opts)))
  }, random_formulas, rep_len(c("Variational", "MCMC", "MAP", "Laplace"), length(random_formulas)))
  made <- list()
  shares <- vapply(functions, function(public) {
    2 + length(c(public$arguments, habits[[public$name]]$dots))
  }, 1)
  failures <- character()
  results <- 0 * shares
  for (public in sample(functions, count, replace = TRUE, prob = shares)) {
    arguments <- random_arguments(public, values, habits[[public$name]])
    fit <- pick(if (public$generic || stats::runif(1) < 0.95) c(fits, made) else broken_values)
    shown <- vapply(arguments, function(value) substr(deparse1(value), 1, 40), "")
    about <- if (!public$makes_fit && inherits(fit, c("slgp", "slgp_joint"))) deparse1(fit$call)
    call <- paste(c(public$name, about, paste(names(shown), shown)), collapse = ", ")
    report(call)
    failure <- foreign_error(suppressMessages(utils::capture.output({
      result <- do.call(
        get(public$name, asNamespace(public$from)), c(if (!public$makes_fit) list(fit), arguments),
        quote = TRUE
      )
      use_result(result)
      results[public$name] <- results[public$name] + 1
      if (inherits(result, c("slgp", "slgp_joint"))) {
        made[[min(length(made) + 1, pick(seq_along(fits)))]] <- result
      }
    })))
    failures <- c(failures, sprintf("%s: %s", call, failure))
  }
  list(failures = failures, results = results)
}
