# Fits the depth of earthquakes near Fiji along longitude, prints the summary and draws the fit.
# Usage: Rscript demo.R [file.png]
library(fastslgp)

file <- c(commandArgs(trailingOnly = TRUE), "demo.png")[1]

set.seed(1)
fit <- slgp(depth ~ long, datasets::quakes)
print(summary(fit))

grDevices::png(file, width = 1500, height = 950, res = 150)
plot(fit)
invisible(grDevices::dev.off())
cat("\nWrote ", file, "\n", sep = "")
