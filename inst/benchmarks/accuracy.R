# Held-out accuracy of the bare call and of its peers on ten data sets. Run from this folder:
#   Rscript accuracy.R [method ...]
# It rewrites the named methods' rows (by default all) in results/accuracy.csv.

source("problems.R")
source("peers.R")

path <- file.path("results", "accuracy.csv")
wanted <- commandArgs(trailingOnly = TRUE)
for (method in if (length(wanted) > 0) wanted else names(methods)) {
  rows <- do.call(rbind, lapply(names(problems), function(name) {
    result <- tryCatch(cross_validate(methods[[method]], problems[[name]]), error = function(error) {
      data.frame(
        n = nrow(problems[[name]]), log_score = NA, crps = NA, covered = NA, seconds = NA,
        failure = gsub("\\s+", " ", conditionMessage(error))
      )
    })
    result[2:5] <- signif(result[2:5], 5)
    cbind(method = method, problem = name, result)
  }))
  print(rows, row.names = FALSE)
  others <- if (file.exists(path)) utils::read.csv(path, colClasses = c(failure = "character"))
  utils::write.csv(rbind(others[others$method != method, ], rows), path, row.names = FALSE)
}
