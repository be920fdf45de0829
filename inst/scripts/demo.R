# Fits the README's example, prints its summary and draws its picture.
# Usage: Rscript demo.R [file.png]
# man/figures/README-slices.png is that picture after `pngquant --nofs 32`.
library(fastslgp)

file <- c(commandArgs(trailingOnly = TRUE), "demo.png")[1]

events <- transform(datasets::quakes, size = factor(ifelse(mag < 4.6, "weak", "strong")))
fit <- slgp(depth ~ long + size, events, seed = 1)
print(summary(fit))

grDevices::png(file, width = 1000, height = 560, res = 110)
plot(fit, newdata = expand.grid(long = c(167, 181, 184), size = c("strong", "weak")))
invisible(grDevices::dev.off())
cat("\nWrote ", file, "\n", sep = "")
