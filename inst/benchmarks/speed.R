# fastslgp beside SLGP, on the same data, basis size, scheme and cores. Each measurement has a
# process of its own. Run from this folder, with SLGP on the library path: Rscript speed.R

source("speed-tasks.R")

# The mean absolute difference of the answers, relative to their mean size. It includes the Monte
# Carlo error of SLGP's 400 or 1000 draws, and its slightly different weights on the end nodes.
largest_gap <- 0.03

gap <- function(ours, theirs) {
  if (is.null(ours)) NA_real_ else mean(abs(ours - theirs)) / mean(abs(theirs))
}

results <- do.call(rbind, lapply(names(tasks), function(name) {
  message(name)
  ours <- in_new_process("speed-tasks.R", "measure", list("fastslgp", name))
  peer <- in_new_process("speed-tasks.R", "measure", list("SLGP", name))
  data.frame(
    task = name, seconds = ours$seconds, slgp_seconds = peer$seconds,
    ratio = peer$seconds / ours$seconds,
    megabytes = ours$megabytes, slgp_megabytes = peer$megabytes,
    gap = gap(ours$answer, peer$answer),
    checked_gap = gap(ours$answer, if (is.null(peer$reference)) peer$answer else peer$reference)
  )
}))
results$slgp_version <- format(utils::packageVersion("SLGP"))
save_machine()
save_results(results, "speed")
stopifnot(all(results$checked_gap < largest_gap, na.rm = TRUE))
