# The real tables of families.R, and how each method is scored on them. A method takes the training
# and the test rows, and returns its mean score. Beyond R's recommended packages they need ranger,
# mlbench, mlmRev and insuranceData.

columns_of <- function(table, ...) {
  droplevels(stats::na.omit(eval(substitute(data.frame(...)), table)))
}

unordered <- function(values) factor(values, ordered = FALSE)

with_class <- function(name, package, class) {
  rows <- package_data(name, package)
  rows <- Filter(function(column) length(unique(column)) > 1, rows)
  data.frame(y = rows[[class]], rows[names(rows) != class])
}

# nolint start: object_usage_linter. The names are columns.
count_tables <- function() {
  list(
    `Motor claims (Insurance)` = columns_of(
      MASS::Insurance,
      y = Claims, exposure = Holders, District, Group = unordered(Group), Age = unordered(Age)
    ),
    `Ship damage (ships)` = subset(columns_of(
      MASS::ships, y = incidents, exposure = service, type, year, period = factor(period)
    ), exposure > 0),
    `Melanoma deaths (Mmmec)` = columns_of(
      package_data("Mmmec", "mlmRev"), y = deaths, exposure = expected, nation, uvb
    ),
    `Car policies (dataCar)` = columns_of(
      package_data("dataCar", "insuranceData"),
      y = numclaims, exposure, veh_value, veh_age, gender, area, agecat
    )[1:15000, ]
  )
}

class_tables <- function() {
  pima <- rbind(MASS::Pima.tr, MASS::Pima.te)
  list(
    Glass = with_class("fgl", "MASS", "type"), Pima = data.frame(y = pima$type, pima[1:7]),
    Vehicle = with_class("Vehicle", "mlbench", "Class"),
    Sonar = with_class("Sonar", "mlbench", "Class"),
    Ionosphere = with_class("Ionosphere", "mlbench", "Class"),
    Vowel = with_class("Vowel", "mlbench", "Class")
  )
}

survival_tables <- function() {
  list(
    pbc = columns_of(
      survival::pbc, y = time, event = status == 2, age, sex, edema, bili, albumin, protime
    ),
    veteran = columns_of(
      survival::veteran,
      y = time, event = status == 1, trt, celltype, karno, diagtime, age, prior
    ),
    rotterdam = columns_of(
      survival::rotterdam,
      y = dtime, event = death == 1, age, meno, size, grade, nodes, pgr, er, hormon, chemo
    ),
    flchain = subset(columns_of(
      survival::flchain, y = futime, event = death == 1, age, sex, kappa, lambda, mgus
    ), y > 0)
  )
}
# nolint end

covariates_of <- function(rows) setdiff(names(rows), c("y", "exposure", "event"))

count_formula <- function(terms) stats::reformulate(c(terms, "offset(log(exposure))"), "y")

binomial_score <- function(fit, size, test) {
  mean(stats::dnbinom(test$y, size, mu = predict(fit, test, type = "response"), log = TRUE))
}

count_methods <- list(
  fastslgp = function(train, test) {
    mean(slgp_score(slgp(count_formula(covariates_of(train)), train, seed = 1), test)$log_score)
  },
  glm.nb = function(train, test) {
    fit <- MASS::glm.nb(count_formula(covariates_of(train)), train)
    binomial_score(fit, fit$theta, test)
  },
  gam = function(train, test) {
    x <- train[covariates_of(train)]
    sizes <- vapply(x, function(column) if (is.numeric(column)) length(unique(column)) else 0, 1)
    terms <- ifelse(sizes > 3, sprintf("s(%s, k = %d)", names(x), pmin(sizes, 10)), names(x))
    fit <- mgcv::gam(count_formula(terms), mgcv::nb(), train, method = "REML")
    binomial_score(fit, fit$family$getTheta(TRUE), test)
  }
)

# A peer's probability of 0 would lose it the whole table, so none counts as less than this.
least_chance <- 1e-3

class_score <- function(chances, test) {
  own <- chances[cbind(seq_len(nrow(test)), match(test$y, colnames(chances)))]
  mean(log(pmax(own, least_chance)))
}

class_methods <- list(
  fastslgp = function(train, test) mean(slgp_score(slgp(y ~ ., train, seed = 1), test)$log_score),
  multinom = function(train, test) {
    fit <- nnet::multinom(y ~ ., train, maxit = 1000, trace = FALSE)
    chances <- predict(fit, test, "probs")
    if (!is.matrix(chances)) chances <- cbind(1 - chances, chances)
    class_score(`colnames<-`(chances, fit$lev), test)
  },
  ranger = function(train, test) {
    fit <- ranger::ranger(y ~ ., train, probability = TRUE, seed = 1)
    class_score(predict(fit, test)$predictions, test)
  }
)

# The Brier score at the quartiles of the training rows' event times, weighted for censoring.
# `survival(times)` has a row for each test row.
brier_score <- function(train, test, survival) {
  times <- stats::quantile(train$y[train$event], 1:3 / 4, names = FALSE, type = 1)
  censoring <- survival::survfit(survival::Surv(y, !event) ~ 1, train)
  seen <- stats::stepfun(censoring$time, c(1, pmax(censoring$surv, 0.05)))
  alive <- outer(test$y, times, `>`)
  weights <- ifelse(alive, rep(1 / seen(times), each = nrow(test)), test$event / seen(test$y - 0.5))
  mean(weights * (alive - survival(times))^2)
}

survival_formula <- survival::Surv(y, event) ~ .

survival_methods <- list(
  fastslgp = function(train, test) {
    fit <- slgp(survival_formula, train, seed = 1)
    brier_score(train, test, function(times) {
      at <- merge(test[covariates_of(test)], data.frame(y = times))
      matrix(predict(fit, at, "survival", summary = TRUE)$estimate, nrow(test))
    })
  },
  coxph = function(train, test) {
    fit <- survival::coxph(survival_formula, train, model = TRUE)
    curves <- survival::survfit(fit, test, se.fit = FALSE)
    brier_score(train, test, function(times) t(curves$surv[findInterval(times, curves$time), ]))
  },
  ranger = function(train, test) {
    # Its cost grows with the distinct times, so those are rounded up to a hundred.
    steps <- unique(stats::quantile(train$y[train$event], 0:100 / 100, names = FALSE, type = 1))
    step <- findInterval(train$y, steps, left.open = TRUE) + 1
    coarse <- replace(train, "y", list(c(steps, max(train$y) + 1)[step]))
    fit <- ranger::ranger(
      x = train[covariates_of(train)], y = survival::Surv(coarse$y, train$event), seed = 1,
      num.trees = 300, min.node.size = 15, respect.unordered.factors = "order"
    )
    found <- predict(fit, test)
    brier_score(train, test, function(times) {
      found$survival[, findInterval(times, found$unique.death.times)]
    })
  }
)

# Five folds, each with a fifth of each class. Small tables are dealt anew until 400 rows are
# scored, and large ones stop at 4,000.
held_out_score <- function(rows, method) {
  set.seed(1)
  strata <- if (is.factor(rows$y)) rows$y else rep(1, nrow(rows))
  folds <- unlist(lapply(seq_len(ceiling(400 / nrow(rows))), function(deal) {
    split(order(strata, stats::runif(nrow(rows))), rep_len(1:5, nrow(rows)))
  }), FALSE)
  folds <- folds[cumsum(lengths(folds)) - lengths(folds) < 4000]
  scores <- vapply(folds, function(test) suppressWarnings(method(rows[-test, ], rows[test, ])), 1)
  stats::weighted.mean(scores, lengths(folds))
}
