rows <- toy_rows()

test_that("a fit holds neither its caller's objects nor unused columns", {
  size <- function(ballast) {
    data <- cbind(rows, unused = I(matrix(ballast, 60)))
    y <- ballast
    guess <- lm(y ~ x, rows, model = FALSE)["coefficients"]
    parts <- list(slope = function(x) guess$coefficients[2] * x, formula = ~x)
    trend <- function(df) -(df$y - 4 - parts$slope(df$x))^2
    environment(trend) <- new.env()
    drop_na <- function(frame) na.omit(frame)
    fit <- rff_fit(y ~ log(x), data, weights = z, na.action = drop_na, trend = function(df) {
      trend(list(y = df$y, x = exp(df$`log(x)`)))
    })
    fits <- list(fit, update(fit, . ~ . + g), do.call("map_fit", list(y ~ x, data)))
    length(serialize(fits, NULL))
  }
  expect_identical(size(numeric(6e4)), size(numeric(60)))
})

# Each is -(y - 6)^2, and relies on its maker's frame in another way.
trend_makers <- list(
  function(centre) function(df) -(df$y - centre)^2,
  function(...) function(df) 2 * dnorm(df$y, ..., log = TRUE) + log(2 * pi),
  function(centre) {
    function(df) {
      centre <- centre / 2
      -(df$y - 2 * centre)^2
    }
  },
  function(centre) {
    power <- function(x, n) if (n == 0) 1 else x * power(x, n - 1)
    function(df) -with(df, power(y - centre, 2))
  },
  function(centre) {
    curve <- splinefun(0:12, -(0:12 - centre)^2)
    function(df) curve(df$y)
  },
  function(centre) {
    model <- lm(v ~ I((y - centre)^2), data.frame(y = 1:5, v = -(1:5 - centre)^2))
    function(df) predict(model, df)
  },
  function(centre) Vectorize(function(df) -(df$y - centre)^2, character())
)

test_that("a saved fit predicts identically in a new process and on a worker", {
  skip_if_quick()
  skip_if_not_installed("splines")
  assign("a_global_centre", 6, globalenv())
  withr::defer(rm("a_global_centre", envir = globalenv()))
  global <- eval(quote(function(df) -(df$y - a_global_centre)^2), globalenv())
  trends <- c(lapply(trend_makers, function(make) make(6)), global)
  fits <- lapply(trends, function(trend) rff_fit(y ~ x, rows, trend = trend))
  for (fit in fits) expect_same_fit(fit, fits[[1]])
  shift <- function(x) x + length(trends)
  fits <- c(fits, list(
    map_fit(log(y) ~ poly(shift(x), 2) + splines::ns(z, 2) + g, rows),
    small_fit(I(y + 9 * x) ~ x, rows)
  ))
  job <- function(fits, rows) {
    lapply(fits, function(fit) list(predict(fit, rows), coef(update(fit, "MAP"))))
  }
  environment(job) <- globalenv()
  expected <- job(fits, rows)
  expect_identical(in_new_process(job, fits, rows), expected)

  cluster <- parallel::makePSOCKcluster("localhost", master = "localhost")
  withr::defer(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, eval, call(".libPaths", .libPaths()))
  parallel::clusterCall(cluster, requireNamespace, "fastslgp")
  expect_identical(parallel::clusterCall(cluster, job, fits, rows)[[1]], expected)
})

test_that("saved columns keep their meaning before their packages are loaded", {
  skip_if_quick()
  for (package in c("survival", "units", "haven", "bit64")) skip_if_not_installed(package)
  data <- data.frame(
    s = survival::Surv(rows$y, rows$z > 0.2), x = units::set_units(rows$x, "m", mode = "standard"),
    k = haven::labelled_spss(1:60 + 0, na_values = 7), n = bit64::as.integer64(60:1 %% 7)
  )
  job <- function(data) {
    fit <- slgp(s ~ ., data, method = "MAP", seed = 1)
    list(nobs(fit), coef(fit), predict(fit, type = "moments")$x)
  }
  expect_equal(in_new_process(job, data), job(data))
})
