process_parameters <- c(1.3, 0.4, 2)

twin_covariance <- function(a, b, covariance = process_parameters) {
  distances <- unname(as.matrix(dist(rbind(a, b))))[seq_len(nrow(a)), nrow(a) + seq_len(nrow(b))]
  covariance[1] * exp(-distances^2 / 2) + covariance[2] * exp(-covariance[3] * distances)
}

random_points <- function(n, dims = 3) matrix(rnorm(n * dims), n)

test_that("the blocks' evidence is the normal log-density, and the gradient is its own", {
  withr::local_seed(1)
  points <- random_points(83)
  terms <- random_points(83, 2)
  noise <- rexp(83)
  target <- rnorm(83)
  owner <- c(0L, 1L, 1L)
  twin <- function(theta) {
    scaled <- points * rep(exp(theta[6 + owner]), each = 83)
    whole <- twin_covariance(scaled, scaled, exp(theta[1:3])) +
      exp(theta[4]) * tcrossprod(terms) + diag(exp(theta[5]) * noise)
    sum(vapply(list(1:13, 14:83), function(rows) {
      block <- whole[rows, rows]
      -(determinant(block)$modulus + sum(target[rows] * solve(block, target[rows]))) / 2
    }, 1))
  }
  theta <- c(log(process_parameters), numeric(4))
  slopes <- apply(diag(7) * 1e-5, 1, function(step) twin(theta + step) - twin(theta - step)) / 2e-5
  blocks <- function(threads) {
    kernel_process(
      "blocks", process_parameters, points, start = c(0L, 13L, 83L), owner = owner, terms = terms,
      noise = noise, target = target, threads = threads
    )
  }
  on_each_backend(function(name) {
    found <- blocks(1L)
    expect_equal(found$value, twin(theta), tolerance = 1e-7)
    expect_equal(found$gradient, slopes, tolerance = 1e-6)
    expect_gt(min(eigen(found$information)$values), 0)
    expect_identical(blocks(2L), found)
  })
})

test_that("features give the covariance that their centres explain", {
  withr::local_seed(2)
  points <- random_points(90)
  others <- random_points(37)
  choose <- function(...) {
    kernel_process("centres", process_parameters, points, information = rep(1, 90), fewest = 0, ...)
  }
  on_each_backend(function(name) {
    found <- choose(tolerance = 0.3, most = 80)
    centres <- points[found$indices, ]
    explained <- function(at) {
      links <- twin_covariance(centres, at)
      crossprod(links, solve(twin_covariance(centres, centres), links))
    }
    features <- kernel_process(
      "features", process_parameters, others, centres = centres, mixing = found$mixing, threads = 2L
    )
    expect_equal(tcrossprod(features), explained(others), tolerance = 1e-7)
    expect_near(found$left, 1.7 - diag(explained(points)), 1e-7)
    expect_true(mean(found$left) <= 0.3 && mean(found$left) > 0.25)
    expect_length(choose(tolerance = 0, most = 7)$indices, 7)
  })
})

test_that("the tree finds the nearest points, in order", {
  withr::local_seed(3)
  for (dims in c(1, 4)) {
    points <- random_points(300, dims)
    distances <- unname(as.matrix(dist(points)))
    on_each_backend(function(name) {
      expect_equal(kernel_neighbours(points, NULL, 9L, 2L), apply(distances, 2, order)[2:10, ])
      found <- kernel_neighbours(points[1:250, , drop = FALSE], tail(points, 50), 9L, 1L)
      expect_equal(found, apply(distances[1:250, 251:300], 2, order)[1:9, ])
    })
  }
})

test_that("kriging is the normal's conditional distribution, for the part that features miss", {
  withr::local_seed(4)
  # The last point only sets the reach, and six neighbours are too few for any to fade.
  points <- rbind(random_points(6), 9)
  query <- random_points(1)
  all <- rbind(points[1:6, ], query)
  centres <- random_points(2)
  features <- twin_covariance(all, centres) %*% solve(chol(twin_covariance(centres, centres)))
  terms <- cbind(rnorm(7), features)
  missed <- twin_covariance(all, all) - tcrossprod(features)
  residual <- rnorm(7)
  noise <- rexp(7)
  near <- order(colSums((t(points) - drop(query))^2))
  among <- missed[1:6, 1:6] + diag(noise[1:6])
  weights <- solve(among, missed[1:6, 7])
  on_each_backend(function(name) {
    found <- kernel_process(
      "krige", process_parameters, points, near = near, count = 7L, queries = query,
      terms = t(terms), query_terms = terms[7, ], n_features = 2L, residual = residual,
      noise = noise, threads = 1L
    )
    expect_equal(tolerance = 1e-7, lapply(found, drop), list(
      terms = terms[7, ] - drop(weights %*% terms[1:6, ]), mean = sum(weights * residual[1:6]),
      variance = missed[7, 7] - sum(weights * missed[1:6, 7]),
      squares = sum(residual[1:6] * solve(among, residual[1:6])), counted = 6
    ))
  })
})

test_that("the engine's product is R's", {
  withr::local_seed(5)
  left <- random_points(131, 19)
  right <- random_points(19, 45)
  on_each_backend(function(name) expect_equal(kernel_product(left, right, 2L), left %*% right))
})
