# Installs the package as users do, from the tarball and from a git URL, and runs the README's
# example. R sees none of the suggested packages meanwhile.

work <- tempfile()
bare <- file.path(work, "bare")
dir.create(bare, recursive = TRUE)

# The recommended packages share R's own library, so a broken namesake hides each of them.
for (package in rownames(utils::installed.packages(.Library, priority = "recommended"))) {
  if (package %in% strsplit(read.dcf("DESCRIPTION", "Imports"), ",\\s*")[[1]]) next
  dir.create(file.path(bare, package))
  file.copy(system.file("DESCRIPTION", package = package), file.path(bare, package))
}

readme <- readLines("README.md")
fences <- which(startsWith(readme, "```"))
start <- fences[readme[fences] == "```r"][1]
example <- readme[(start + 1):(fences[fences > start][1] - 1)]

run <- function(command, arguments, libraries = character()) {
  # Debian's start-up files would bring its libraries back.
  hidden <- paste0(c("R_ENVIRON", "R_LIBS_USER", "R_LIBS_SITE"), "=", bare)
  paths <- paste0("R_LIBS=", paste(c(libraries, bare), collapse = ":"))
  status <- system2(command, shQuote(arguments), env = c(hidden, paths, "MAKEFLAGS=-j2"))
  if (status != 0) quit(status = 1)
}

install_and_run <- function(source) {
  library <- tempfile(tmpdir = work)
  dir.create(library)
  run(file.path(R.home("bin"), "R"), c("CMD", "INSTALL", "-l", library, source))
  script <- file.path(work, "example.R")
  writeLines(c(
    "for (name in c('testthat', 'MASS')) stopifnot(!requireNamespace(name, quietly = TRUE))",
    "options(warn = 2)", "pdf(NULL)", example
  ), script)
  run(file.path(R.home("bin"), "Rscript"), script, library)
}

install_and_run(Sys.glob("out/check/fastslgp_*.tar.gz"))
clone <- file.path(work, "fastslgp")
run("git", c("clone", "--quiet", paste0("file://", getwd()), clone))
install_and_run(clone)
cat("Both installs ran the README's example.\n")
