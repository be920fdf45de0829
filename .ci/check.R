# Builds the package and checks it as CRAN does. Any error, warning or note fails, except the lines
# of a note that a first submission, the placeholder maintainer or a missing network cause.

excused <- paste(
  "^Maintainer: ", "^New submission$", "^unable to verify current time$",
  "need Internet access",
  sep = "|"
)

run_r <- function(...) {
  if (system2(file.path(R.home("bin"), "R"), c("CMD", ...)) != 0) quit(status = 1)
}

source_dir <- getwd()
unlink("out/check", recursive = TRUE)
dir.create("out/check", recursive = TRUE)
setwd("out/check")
# These look-ups need hosts other than a CRAN mirror.
Sys.setenv(`_R_CHECK_CRAN_INCOMING_REMOTE_` = "false", `_R_CHECK_SYSTEM_CLOCK_` = "false")
Sys.setenv(MAKEFLAGS = "-j2")
run_r("build", shQuote(source_dir))
# The compiler's debugging tables would be a third of the installed size. Other symbols stay.
Sys.setenv(R_STRIP_SHARED_LIB = "strip -S")
run_r("check", "--as-cran", "--no-manual", "--install-args=--strip", Sys.glob("fastslgp_*.tar.gz"))

details <- tools::check_packages_in_dir_details(logs = "fastslgp.Rcheck/00check.log")
details <- details[details$Status %in% c("NOTE", "WARNING", "ERROR", "FAILURE"), ]
explained <- vapply(strsplit(details$Output, "\n"), function(lines) {
  any(nzchar(lines)) && all(grepl(excused, lines[nzchar(lines)]))
}, NA)
problems <- details[details$Status != "NOTE" | !explained, ]
if (nrow(problems) > 0) print(problems)
quit(status = as.integer(nrow(problems) > 0))
