# Each kind of response as a function of a standard normal, with the arguments that it needs, and a
# grid of `values` whose `widths` integrate its density.
line_grid <- function(edges, atoms = NULL) {
  values <- c(edges[-1] - diff(edges) / 2, atoms)
  list(values = sort(values), widths = c(diff(edges), rep(1, length(atoms)))[order(values)])
}
point_grid <- function(values) list(values = values, widths = rep(1, length(values)))

joint_kinds <- list(
  continuous = list(make = function(z) 2 * z, grid = line_grid(2 * sinh(-80:80 / 28))),
  count = list(
    make = function(z) qpois(pnorm(z), 4), discrete = TRUE, grid = point_grid(0:60)
  ),
  categorical = list(
    make = function(z) factor(c("mid", "top", "low")[1 + (z > 0.5) + 2 * (z < -0.5)]),
    grid = point_grid(factor(c("low", "mid", "top")))
  ),
  bounded = list(
    make = function(z) qbeta(pnorm(z), 2, 3), range = c(0, 1), grid = line_grid(0:80 / 80)
  ),
  cyclic = list(make = function(z) (50 * z) %% 360, period = 360, grid = line_grid(0:90 * 4)),
  massed = list(
    make = function(z) pmax(z + 0.5, 0), atoms = 0, grid = line_grid(sinh(0:180 / 48) / 2, 0)
  )
)

# Two or three responses `a`, `b` and `c` of such kinds, which depend on each other and on `x`.
joint_rows <- function(kinds, n = 200, seed = 1) {
  withr::with_seed(seed, {
    x <- runif(n)
    shared <- rnorm(n)
    rows <- lapply(kinds, function(kind) kind$make(x - 0.5 + 0.75 * shared + 0.6 * rnorm(n)))
    data.frame(stats::setNames(rows, letters[seq_along(kinds)]), x = x)
  })
}

fit_kinds <- function(kinds, ndraws = 4, ..., rows = joint_rows(kinds)) {
  names(kinds) <- letters[seq_along(kinds)]
  entries <- function(name) lapply(kinds, `[[`, name)
  formula <- paste0("cbind(", toString(names(kinds)), ") ~ x")
  # do.call() puts the periods into the call, where incoherence() reads them.
  do.call(slgp, list(
    formula, quote(rows), responseRange = entries("range"), discrete = entries("discrete"),
    atoms = entries("atoms"), cyclic = unlist(entries("period")), opts = list(ndraws = ndraws),
    seed = 1, ...
  ))
}

draws_in <- function(answer) unname(as.matrix(answer[grepl("_[0-9]+$", names(answer))]))

# How far a fit of two responses is from being one distribution, at one site.
incoherence <- function(fit, grids) {
  site <- data.frame(x = 0.7)
  sizes <- lengths(lapply(grids, `[[`, "values"))
  both <- data.frame(
    a = rep(grids[[1]]$values, sizes[2]), b = rep(grids[[2]]$values, each = sizes[1]), site
  )
  index <- list(rep(seq_len(sizes[1]), sizes[2]), rep(seq_len(sizes[2]), each = sizes[1]))
  joint <- draws_in(predict(fit, both))
  masses <- joint * grids[[1]]$widths[index[[1]]] * grids[[2]]$widths[index[[2]]]
  worst <- function(gaps) max(colSums(abs(gaps))) / 2
  gaps <- vapply(1:2, function(j) {
    name <- letters[j]
    own <- both[!duplicated(index[[j]]), ]
    margin <- draws_in(predict(fit, own, response = name))
    conditional <- draws_in(suppressWarnings(
      predict(fit, both, given = name), classes = "slgp_extrapolation"
    ))
    summed <- rowsum(masses, index[[j]])
    # The tables of the other types, at the commonest value of the other response.
    other <- index[[3 - j]] == which.max(rowsum(masses[, 1], index[[3 - j]]))
    tabled <- function(masses, ...) {
      if (is.factor(own[[name]]) || name %in% names(getCall(fit)$cyclic)) {
        return(0)
      }
      lag <- 0.5 * (grids[[j]]$widths != 1)
      cdf <- draws_in(predict(fit, both[other, ], "cdf", response = name, ...))
      max(abs(cdf - t(t(apply(masses, 2, cumsum) - lag * masses) / colSums(masses))))
    }
    c(
      margin = worst(margin * grids[[j]]$widths - summed),
      product = max(abs(conditional * margin[index[[j]], ] / joint - 1), na.rm = TRUE),
      tables = max(tabled(summed), tabled(masses[other, , drop = FALSE], given = letters[3 - j]))
    )
  }, numeric(3))
  # Simulations, in the grid's cells taken together in runs of about a fifth of each margin.
  simulated <- simulate(fit, 4000, seed = 1, newdata = site)
  runs <- lapply(1:2, function(j) {
    grid <- grids[[j]]
    margin <- rowsum(rowMeans(masses), index[[j]])
    run <- floor(5 * (cumsum(margin) - margin / 2))
    tops <- as.numeric(grid$values) + (grid$widths != 1) * grid$widths / 2
    cell <- findInterval(as.numeric(simulated[[j]]), tops[-length(tops)], left.open = TRUE) + 1
    list(grid = run[index[[j]]], simulated = run[cell])
  })
  cell <- function(part) runs[[1]][[part]] * 6 + runs[[2]][[part]] + 1
  due <- 4000 * c(tapply(rowMeans(masses), factor(cell("grid"), 1:36), sum, default = 0))
  seen <- tabulate(cell("simulated"), 36)
  c(
    total = max(abs(colSums(masses) - 1)), apply(gaps, 1, max),
    simulated = max(abs(seen - due) / sqrt(due + 1))
  )
}

# The grids' own sums are good to about 0.005, and a standard score of 4.5 is rare in 36 cells.
expect_coherent <- function(fit, kinds, tables = 0.015) {
  limits <- c(total = 0.01, margin = 0.01, product = 1e-9, tables = tables, simulated = 4.5)
  found <- incoherence(fit, lapply(kinds, `[[`, "grid"))
  failed <- names(which(!found <= limits))
  testthat::expect_identical(found[failed], limits[0], label = toString(names(kinds)))
}
