# The means and correlations of a joint distribution.

# For each row of `x` and then each of the `products`, its mean under each draw and under the
# predictive distribution. A product is the names of one or two responses. Each is taken about its
# link's `middle`, lest squares lose digits.
product_means <- function(view, x, products) {
  times <- length(products)
  known <- is_jointly_answerable(view, x)
  means <- in_blocks(known, nrow(x), length(view$draws), times = times, function(rows) {
    event <- new_event(x[rows, , drop = FALSE])
    over_chains(view, length(rows) * times, log = FALSE, function(chain) {
      # A moment is smooth in what is given, however narrow the ridge.
      chain <- cut_chain(chain, event, 1, unlist(products))
      in_event_blocks(chain, event, function(some) chain_means(view, chain, some, products), times)
    })
  })
  cbind(means, rowMeans(means))
}

# The chain's last response needs no sum: its link has its moments.
chain_means <- function(view, chain, event, products) {
  branches <- chain_branches(view, chain, event)
  last <- last_of(chain)
  link <- last_link(chain)
  sites <- branch_sites(view, event, branches)
  centred <- lapply(stats::setNames(nm = unique(unlist(products))), function(name) {
    numbers <- if (name == last) {
      query_each(link, sites, "moment", 1, "draws")
    } else {
      moment_numbers(view$grids[[name]], branches$values[, name])
    }
    numbers - view$links[[name]]$middle
  })
  weights <- exp(branches$logs)
  interleave(lapply(products, function(product) {
    values <- Reduce(`*`, centred[product])
    if (identical(product, c(last, last))) {
      values <- values + query_each(link, sites, "moment", 2, "draws", centred = TRUE)
    }
    rowsum(weights * values, branches$row, reorder = FALSE)
  }))
}

# Whether a response's values run from a least to a greatest.
is_linear <- function(grid) has_order(grid) && is.null(grid$period)

# The pairs (columns) among some responses that have a correlation.
correlated_pairs <- function(view, responses) {
  linear <- vapply(view$grids[responses], is_linear, NA)
  if (sum(linear) >= 2) utils::combn(responses[linear], 2) else matrix("", 2, 0)
}

check_pairs <- function(view, responses) {
  pairs <- correlated_pairs(view, responses)
  if (ncol(pairs) == 0) {
    abort(
      "A correlation needs two responses that are neither cyclic nor of unordered levels, and ",
      enumerate(responses), " hold no such pair. Compare one `given` values of the other."
    )
  }
  pairs
}

# For each case and then each of the `pairs`, in the form "all".
correlations <- function(view, cases, pairs) {
  # Sorted, so that the sums do not depend on how the pairs are written.
  crossed <- lapply(matrix_columns(pairs), by_name)
  products <- unique(c(as.list(pairs), lapply(pairs, rep, 2), crossed))
  means <- average_rows(cases, length(products), length(view$draws) + 1, function(rows) {
    product_means(view, rows$x, products)
  })
  starts <- (seq_len(case_count(cases)) - 1) * length(products)
  mean_of <- function(...) means[starts + match(list(by_name(c(...))), products), , drop = FALSE]
  covariance <- function(a, b) mean_of(a, b) - mean_of(a) * mean_of(b)
  deviation <- function(a) sqrt(pmax(covariance(a, a), 0))
  correlation <- function(a, b) covariance(a, b) / (deviation(a) * deviation(b))
  found <- interleave(Map(correlation, pairs[1, ], pairs[2, ]))
  pmin(pmax(replace(found, !is.finite(found), NA), -1), 1)
}
