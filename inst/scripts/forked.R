# Builds data/forked.rda. Run from the package's root: Rscript inst/scripts/forked.R
# ?forked gives the density that this samples from.

set.seed(1)
n <- 600

# Three quarters of the sites lie in three clusters, and the rest anywhere.
centres <- rbind(c(2, 3), c(5, 7.5), c(8.5, 4))
cluster <- sample(4, n, replace = TRUE)
sites <- matrix(runif(2 * n, 0, 10), n)
for (i in which(cluster <= 3)) {
  repeat {
    sites[i, ] <- rnorm(2, centres[cluster[i], ], 1.1)
    if (all(sites[i, ] >= 0 & sites[i, ] <= 10)) break
  }
}
forked <- data.frame(east = round(sites[, 1], 2), north = round(sites[, 2], 2))

centre <- 10 + 0.2 * forked$north
half_gap <- 2.5 * plogis(forked$east - 5)
side <- ifelse(runif(n) < 0.3 + 0.04 * forked$north, 1, -1)
forked$value <- round(rnorm(n, centre + side * half_gap, 0.8), 3)

save(forked, file = file.path("data", "forked.rda"), compress = "xz", version = 2)
