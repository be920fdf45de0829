# Held-out accuracy of the bare call and of its peers on ten data sets. Run from this folder, on a
# system that can fork:
#   Rscript accuracy.R [method ...]
# It rewrites the named methods' rows (by default all) in results/accuracy.csv.

source("problems.R")
source("peers.R")

# Processor seconds, for the four folds of one problem.
time_limit <- 400

processor_seconds <- function(pid) {
  clock <- suppressWarnings(system2("ps", c("-o time= -p", pid), stdout = TRUE))
  sum(rev(as.numeric(strsplit(c(clock, "0")[1], ":")[[1]])) * 60^(0:2))
}

# A child process can be stopped even inside a peer's compiled code.
attempt <- function(method, data) {
  job <- parallel::mcparallel(tryCatch(cross_validate(method, data), error = conditionMessage))
  repeat {
    result <- parallel::mccollect(job, wait = FALSE, timeout = 5)
    if (!is.null(result) || processor_seconds(job$pid) > time_limit) break
  }
  if (is.null(result)) tools::pskill(job$pid, tools::SIGKILL)
  result <- if (is.null(result)) paste("over", time_limit, "seconds") else result[[1]]
  if (is.data.frame(result)) {
    return(result)
  }
  data.frame(
    n = nrow(data), log_score = NA, crps = NA, covered = NA, seconds = NA,
    failure = gsub("\\s+", " ", c(result, "crashed")[1])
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
