# The problems of the accuracy benchmark, and how a method is scored on one.

source("common.R")

problem <- function(formula, data) {
  frame <- stats::model.frame(formula, data)
  stats::setNames(
    data.frame(lapply(frame, as.numeric)), c("y", paste0("x", seq_along(frame)[-1] - 1))
  )
}

melbourne <- as.numeric(package_data("MelTemp", "quantreg"))
problems <- list(
  faithful = problem(eruptions ~ waiting, datasets::faithful),
  geyser = problem(waiting ~ duration, MASS::geyser),
  mcycle = problem(accel ~ times, MASS::mcycle),
  GAGurine = problem(GAG ~ Age, MASS::GAGurine),
  engel = problem(foodexp ~ income, package_data("engel", "quantreg")),
  quakes_long = problem(depth ~ long, datasets::quakes),
  quakes_plane = problem(depth ~ long + lat, datasets::quakes),
  airquality = problem(Ozone ~ Temp + Wind, datasets::airquality),
  Boston = problem(medv ~ lstat + rm, MASS::Boston),
  MelTemp = data.frame(y = melbourne[-1], x1 = melbourne[-length(melbourne)])
)

# Densities are floored at this share of the uniform one, so that a single row to which a peer gives
# no mass at all does not decide its score.
density_floor <- 1e-6

# Each test row's log score, CRPS, and whether the central 90% interval covers it.
score_fold <- function(answer, y, grid) {
  step <- grid[2] - grid[1]
  at <- function(table) vapply(seq_along(y), function(i) stats::approx(grid, table[, i], y[i])$y, 1)
  log_score <- NA
  cdf <- answer
  if (is.null(attr(answer, "cdf"))) {
    answer[!is.finite(answer) | answer < 0] <- 0
    answer <- answer + 1e-300
    cdf <- rbind(0, apply(answer[-1, ] + answer[-length(grid), ], 2, cumsum)) * step / 2
    mass <- cdf[length(grid), ]
    cdf <- sweep(cdf, 2, mass, `/`)
    log_score <- log(pmax(at(answer) / mass, density_floor / diff(range(grid))))
  }
  # The share of each grid cell above the response keeps the integral exact to second order.
  above <- pmin(pmax(outer(grid, y, `-`) / step + 0.5, 0), 1)
  crps <- colSums(cdf^2 * (1 - above) + (1 - cdf)^2 * above) * step
  data.frame(log_score = log_score, crps = crps, covered = abs(at(cdf) - 0.5) <= 0.45)
}

# Four folds by row number, on the data's range plus 5% on each side.
cross_validate <- function(method, data) {
  ends <- range(data$y) + c(-0.05, 0.05) * diff(range(data$y))
  grid <- seq(ends[1], ends[2], length.out = 401)
  fold <- seq_len(nrow(data)) %% 4
  started <- proc.time()
  scores <- do.call(rbind, lapply(0:3, function(held) {
    set.seed(1)
    test <- data[fold == held, ]
    utils::capture.output(answer <- suppressWarnings(method(data[fold != held, ], test, grid)))
    score_fold(answer, test$y, grid)
  }))
  # Processor time per fold, summed over threads, for fitting and predicting on the grid.
  seconds <- sum((proc.time() - started)[c("user.self", "sys.self")]) / 4
  data.frame(n = nrow(data), t(colMeans(scores)), seconds = seconds, failure = "")
}
