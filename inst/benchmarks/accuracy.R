# Held-out accuracy of the bare call and of its peers on ten data sets. Run from this folder, on a
# system that can fork:
#   Rscript accuracy.R [method ...]
# It rewrites the named methods' rows (by default all) in results/accuracy.csv.

source("problems.R")
source("peers.R")

# For the four folds of one problem.
time_limit <- 600

# A child process can be stopped even inside a peer's compiled code.
attempt <- function(method, data) {
  job <- parallel::mcparallel(tryCatch(cross_validate(method, data), error = conditionMessage))
  result <- parallel::mccollect(job, wait = FALSE, timeout = time_limit)[[1]]
  if (is.null(result)) {
    tools::pskill(job$pid, tools::SIGKILL)
    result <- paste("no result within", time_limit, "seconds")
  }
  if (is.data.frame(result)) {
    return(result)
  }
  data.frame(
    n = nrow(data), log_score = NA, crps = NA, covered = NA, seconds = NA,
    failure = gsub("\\s+", " ", result)
  )
}

path <- file.path("results", "accuracy.csv")
wanted <- commandArgs(trailingOnly = TRUE)
for (method in if (length(wanted) > 0) wanted else names(methods)) {
  for (name in names(problems)) {
    row <- cbind(method = method, problem = name, attempt(methods[[method]], problems[[name]]))
    row[4:7] <- signif(row[4:7], 5)
    message(paste(row, collapse = "  "))
    saved <- if (file.exists(path)) utils::read.csv(path, colClasses = c(failure = "character"))
    others <- saved[saved$method != method | saved$problem != name, ]
    utils::write.csv(rbind(others, row), path, row.names = FALSE)
  }
}
