# Installs those of the named R packages that are missing; by default, those that DESCRIPTION
# suggests. Debian's builds come first, as they need no compiling. The rest come from CRAN, into the
# first library on the path.

suggested <- function() {
  entries <- strsplit(read.dcf("DESCRIPTION", "Suggests"), ",")[[1]]
  trimws(sub("[(].*", "", entries))
}

absent <- function(packages) {
  Filter(function(package) !nzchar(system.file(package = package)), packages)
}

install_from_debian <- function(packages) {
  system2("apt-get", c("update", "-qq"))
  builds <- Filter(
    function(build) system2("apt-cache", c("show", build), stdout = FALSE, stderr = FALSE) == 0,
    paste0("r-cran-", tolower(packages))
  )
  system2(
    "apt-get", c("install", "-y", "-qq", "--no-install-recommends", builds),
    env = "DEBIAN_FRONTEND=noninteractive"
  )
}

install_from_cran <- function(packages) {
  if ("@CRAN@" %in% getOption("repos")) utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  utils::install.packages(packages, Ncpus = 2)
}

wanted <- commandArgs(trailingOnly = TRUE)
if (length(wanted) == 0) wanted <- suggested()
has_apt <- Sys.info()[["effective_user"]] == "root" && nzchar(Sys.which("apt-get"))
if (has_apt && length(absent(wanted)) > 0) install_from_debian(absent(wanted))
if (length(absent(wanted)) > 0) install_from_cran(absent(wanted))
if (length(absent(wanted)) > 0) stop("Could not install ", toString(absent(wanted)), call. = FALSE)
