# Lints all R code. The package must be installed, so that lintr knows its functions.

files <- list.files(c("R", "tests", "inst", ".ci"), "[.]R$", recursive = TRUE, full.names = TRUE)
lints <- lapply(files, lintr::lint)
for (found in Filter(length, lints)) print(found)
cat(sum(lengths(lints)), "lints in", length(files), "files\n")
quit(status = as.integer(sum(lengths(lints)) > 0))
