# What the engine's tables of sites by nodes take, in doubles. inst/benchmarks/memory.R measures it.

# `FIELD_TABLE_LIMIT` in src/model/field.h: the most that is kept of the sites' basis functions.
site_table_limit <- 2^24

# What R holds for each site while it builds a model.
doubles_per_site <- 20

# A search for hyperparameters has so many tables.
search_tables <- 6

check_table_memory <- function(n_sites, n_nodes, doubles = search_tables * n_sites * n_nodes) {
  check_memory(
    doubles, paste("A field on", n_sites, "sites and", n_nodes, "nodes"),
    paste(
      "Use fewer nodes (`nIntegral`), or fewer sites: `interpolateBasisFun = \"WNN\"` with a",
      "smaller `nDiscret` for few covariates, and \"nothing\" for many."
    )
  )
}

# What a posterior takes on one thread (`least`), and for `each` other that has an evaluation of its
# own. A Gaussian that is `refined` averages the evaluations' states.
posterior_memory <- function(model, observations, n_sites, refined) {
  field <- model$field
  table <- as.numeric(n_sites) * count_nodes(model$grid)
  mixed <- field$scheme == "WNN" || !is.null(observations$upper)
  evaluation <- 1 + 2 * mixed + !is.null(observations$entry)
  given <- (field$scheme == "NN") + (!is.null(model$trend) || !is.null(model$grid$room))
  averaged <- 2 * refined
  sites <- min(as.numeric(n_sites) * field$basis$p, site_table_limit) + doubles_per_site * n_sites
  c(least = (evaluation + given + averaged) * table + sites, each = evaluation * table)
}
