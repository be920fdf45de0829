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

# With each response's interaction with the other, and with each covariate.
by_gss <- function(train, test, ends) {
  x <- covariates_of(train)
  spans <- lapply(rbind(train, test)[x], function(values) list("cubic", range(values)))
  formula <- stats::as.formula(paste("~ a * b + (a + b) * (", paste(x, collapse = " + "), ")"))
  # Its iterations may diverge, and then get more smoothing.
  for (alpha in c(1.4, 2, 3, 5)) {
    fit <- tryCatch(
      gss::sscden(formula, ~ a + b, spans, train, alpha = alpha, ydomain = ends, seed = 1),
      error = function(error) NULL
    )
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

# The margins shift with a spline of each covariate. The model of least AIC is taken, over the
# splines' size, the margins' order, and whether the dependence follows the covariates too.
by_tram <- function(train, test, ends) {
  # Its models work only where it is attached.
  suppressPackageStartupMessages(library(tram))
  fit_as <- function(df, order, varying) {
    bases <- lapply(train[covariates_of(train)], splines::ns, df = df)
    expanded <- function(rows) {
      data.frame(rows[c("a", "b")], s = do.call(cbind, unname(Map(function(basis, values) {
        unname(stats::predict(basis, values))
      }, bases, rows[names(bases)]))))
    }
    rows <- expanded(train)
    terms <- covariates_of(rows)
    margins <- lapply(c("a", "b"), function(name) {
      do.call(tram::BoxCox, list(stats::reformulate(terms, name), rows, order = order))
    })
    dependence <- if (varying) stats::reformulate(terms) else ~1
    fit <- do.call(tram::Mmlt, c(margins, list(formula = dependence, data = rows)))
    list(
      aic = 2 * length(stats::coef(fit)) - 2 * c(stats::logLik(fit)),
      scores = c(stats::predict(fit, newdata = expanded(test), type = "density", log = TRUE))
    )
  }
  grid <- expand.grid(df = c(1, 3, 6), order = c(6, 12), varying = c(FALSE, TRUE))
  fits <- lapply(seq_len(nrow(grid)), function(i) {
    tryCatch(do.call(fit_as, grid[i, ]), error = function(error) list(aic = NA))
  })
  fits[[which.min(vapply(fits, function(fit) as.numeric(fit$aic), 1))]]$scores
}
