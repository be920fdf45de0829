# Each method takes rows with the responses `a` and `b` and then the covariates, and gives the joint
# log density of the `test` rows. `ends` has each response's range over all rows, plus 5% a side.

covariates_of <- function(rows) setdiff(names(rows), c("a", "b"))

by_fastslgp <- function(train, test, ends) {
  fit <- fastslgp::slgp(cbind(a, b) ~ ., train, atoms = FALSE, seed = 1)
  stats::predict(fit, test, log = TRUE, summary = TRUE)$estimate
}

by_independent <- function(train, test, ends) {
  scores <- vapply(c("a", "b"), function(name) {
    formula <- stats::reformulate(covariates_of(train), name)
    fastslgp::slgp_score(fastslgp::slgp(formula, train, atoms = FALSE, seed = 1), test)$log_score
  }, test$a)
  rowSums(scores)
}

by_np <- function(train, test, ends) {
  x <- covariates_of(train)
  bandwidths <- np::npcdensbw(xdat = train[x], ydat = train[c("a", "b")], nmulti = 2)
  log(stats::fitted(np::npcdens(
    bandwidths, txdat = train[x], tydat = train[c("a", "b")], exdat = test[x],
    eydat = test[c("a", "b")]
  )))
}

# With each response's interaction with the other, and with each covariate. Its defaults take
# minutes for 240 rows, so it gets fewer nodes and, as its help advises, `skip.iter`.
by_gss <- function(train, test, ends) {
  x <- covariates_of(train)
  spans <- lapply(rbind(train, test)[x], function(values) list("cubic", range(values)))
  formula <- stats::as.formula(paste("~ a * b + (a + b) * (", paste(x, collapse = " + "), ")"))
  rules <- lapply(ends, gss::gauss.quad, size = 24)
  grid <- list(pt = expand.grid(lapply(rules, `[[`, "pt")), wt = c(rules$a$wt %o% rules$b$wt))
  # Its iterations may diverge, and then get more smoothing.
  for (alpha in c(1.4, 2, 3, 5)) {
    fit <- tryCatch(gss::sscden(
      formula, ~ a + b, spans, train,
      alpha = alpha, ydomain = ends, yquad = grid, skip.iter = TRUE, seed = 1
    ), error = function(error) NULL)
    if (!is.null(fit)) break
  }
  log(vapply(seq_len(nrow(test)), function(i) {
    gss::dsscden(fit, test[i, c("a", "b")], test[i, x, drop = FALSE])
  }, 1))
}

by_mvn <- function(train, test, ends) {
  formulas <- lapply(c("a", "b"), stats::reformulate,
                     termlabels = sprintf("s(%s)", covariates_of(train)))
  fit <- mgcv::gam(formulas, family = mgcv::mvn(d = 2), data = train)
  root <- fit$family$data$R
  scaled <- (as.matrix(test[c("a", "b")]) - stats::predict(fit, test)) %*% t(root)
  sum(log(diag(root))) - log(2 * pi) - rowSums(scaled^2) / 2
}

# The margins shift with a spline of each covariate. AIC chooses the splines' size and the margins'
# order, and then whether the dependence follows the splines too.
by_tram <- function(train, test, ends) {
  # Its models work only where it is attached.
  suppressPackageStartupMessages(library(tram))
  least_aic <- function(fits) {
    fits <- Filter(Negate(is.null), fits)
    fits[[which.min(vapply(fits, function(fit) fit$aic, 1))]]
  }
  aic <- function(model) 2 * length(stats::coef(model)) - 2 * c(stats::logLik(model))
  or_null <- function(code) tryCatch(code, error = function(error) NULL)
  fit_margins <- function(df, order) {
    bases <- lapply(train[covariates_of(train)], splines::ns, df = df)
    expanded <- function(rows) {
      terms <- Map(function(basis, x) unname(stats::predict(basis, x)), bases, rows[names(bases)])
      data.frame(rows[c("a", "b")], s = do.call(cbind, unname(terms)))
    }
    rows <- expanded(train)
    margins <- lapply(c("a", "b"), function(name) {
      do.call(
        tram::BoxCox, list(stats::reformulate(covariates_of(rows), name), rows, order = order)
      )
    })
    list(margins = margins, rows = rows, test = expanded(test), aic = sum(vapply(margins, aic, 1)))
  }
  grid <- expand.grid(df = c(1, 3, 6), order = c(6, 12))
  best <- least_aic(Map(function(df, order) or_null(fit_margins(df, order)), grid$df, grid$order))
  dependences <- c(~1, stats::reformulate(covariates_of(best$rows)))
  fit <- least_aic(lapply(dependences, function(dependence) {
    or_null({
      model <- do.call(tram::Mmlt, c(best$margins, list(formula = dependence, data = best$rows)))
      list(model = model, aic = aic(model))
    })
  }))
  c(stats::predict(fit$model, newdata = best$test, type = "density", log = TRUE))
}
