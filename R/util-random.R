# Random streams.

check_seed <- function(seed, name = "seed") {
  if (!is.null(seed)) check_count(seed, name, -.Machine$integer.max, .Machine$integer.max)
}

# Runs `code` on the stream of `seed`, and puts the caller's stream back.
with_seed <- function(seed, code) {
  if (is.null(seed)) {
    return(code)
  }
  home <- globalenv()
  saved <- home[[".Random.seed"]]
  kinds <- RNGkind()
  on.exit(if (is.null(saved)) {
    suppressWarnings(do.call(RNGkind, as.list(kinds)))
    rm(".Random.seed", envir = home)
  } else {
    home[[".Random.seed"]] <- saved
  })
  set.seed(seed, seeded_kinds[1], seeded_kinds[2], seeded_kinds[3])
  code
}

# The same on a stream that the seed only leads to, lest `code` follow data that were simulated
# under that seed.
with_own_stream <- function(seed, code) with_seed(with_seed(seed, draw_seeds()), code)

# Fixed kinds make a seed mean the same on a worker, whatever generator that has.
seeded_kinds <- c("Mersenne-Twister", "Inversion", "Rejection")

# What stats::simulate() records: the seed with its kinds, or else the stream as it stands.
seed_record <- function(seed) {
  if (!is.null(seed)) {
    return(structure(seed, kind = as.list(seeded_kinds)))
  }
  if (is.null(globalenv()[[".Random.seed"]])) stats::runif(1)
  globalenv()[[".Random.seed"]]
}

# Seeds for with_seed() or the engine's generators, from R's stream.
draw_seeds <- function(count = 1) {
  floor(stats::runif(count) * .Machine$integer.max)
}

# `MIRROR_GROUP` in src/infer/gaussian.h.
mirror_group <- 64

# Standard normals, a column per draw. The second half of each group of draws is minus the first, as
# in the engine.
draw_normals <- function(size, n_draws) {
  pairs <- mirrored_pairs(seq_len(n_draws), n_draws)
  count <- max(pairs$pair) + 1
  fresh <- stats::rnorm(size * count)
  both <- c(fresh, -fresh)
  dim(both) <- c(size, 2 * count)
  both[, pairs$pair + 1 + count * (pairs$sign < 0), drop = FALSE]
}

# For some of `n_draws` such draws, the number of each one's `pair` from 0, and its `sign` there.
mirrored_pairs <- function(draws, n_draws) {
  start <- (draws - 1) %/% mirror_group * mirror_group
  half <- ceiling(pmin(n_draws - start, mirror_group) / 2)
  place <- draws - 1 - start
  list(pair = as.integer(start / 2 + place %% half), sign = 2 * (place < half) - 1)
}
