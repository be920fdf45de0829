# The stages of a fit, shared by slgp(), update(), slgp_tune() and slgp_cv().

# What a fit needs but does not store.
new_run <- function(verbose = FALSE, cluster = NULL, epsilon_start = NULL) {
  list(
    verbose = check_flag(verbose, "verbose"), cluster = check_cluster(cluster),
    epsilonStart = epsilon_start, started = elapsed()
  )
}

# Each stage returns a new part, and changes no earlier one. `sample` comes from define_sample(),
# and `kept` holds what a refit carries over.
fit_sample <- function(call, settings, sample, run, kept = list()) {
  run$threads <- resolve_threads(settings$threads)
  run$opts <- resolve_opts(settings[["opts"]])
  with_sweeps(count_rows(sample), {
    sample <- with_pools(sample, settings, kept)
    axes <- define_axes(sample, settings, kept)
    sweep_garbage()
    field <- with_seed(settings$seed, {
      # Drawn first, so that a step's numbers do not depend on which steps ran before it.
      run$seeds <- stats::setNames(draw_seeds(3), c("heuristic", "evidence", "draws"))
      define_field(sample, axes, settings, kept, run)
    })
    axes <- with_base_nodes(axes, field$base)
    sweep_garbage()
    ready <- elapsed()
    posterior <- estimate_posterior(sample, axes, field, settings$method, kept, run)
  })
  seconds <- c(setup = ready - run$started, estimation = elapsed() - ready)
  new_fit(call, settings, sample, axes, field, posterior, seconds)
}
