# Installs those of the named R packages that are missing; by default, those that DESCRIPTION
# suggests. Debian's builds come first, as they need no compiling. The rest come from CRAN, into
# out/cran, and so does the current release of each package that we have methods for.

integrated <- c(
  "bayesplot", "broom", "collapse", "dbplyr", "distributional", "ggdist", "ggplot2", "insight",
  "loo", "marginaleffects", "parsnip", "posterior", "rsample", "rstantools", "tune", "workflows"
)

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

# Without a network, none is known to be outdated.
outdated <- function(packages) {
  if (length(packages) == 0) {
    return(character())
  }
  current <- suppressWarnings(utils::available.packages())[, "Version"]
  Filter(function(package) {
    package %in% names(current) && utils::packageVersion(package) < current[[package]]
  }, setdiff(packages, absent(packages)))
}

# These packages only serve tests on small data, and build several times faster unoptimised.
install_from_cran <- function(packages) {
  makevars <- tempfile()
  writeLines(paste0(c("C", "CXX", "CXX11", "CXX14", "CXX17"), "FLAGS = -O0"), makevars)
  Sys.setenv(R_MAKEVARS_USER = makevars)
  utils::install.packages(packages, "out/cran", Ncpus = 2)
}

if ("@CRAN@" %in% getOption("repos")) utils::chooseCRANmirror(ind = 1, local.only = TRUE)
wanted <- commandArgs(trailingOnly = TRUE)
if (length(wanted) == 0) wanted <- suggested()
has_apt <- Sys.info()[["effective_user"]] == "root" && nzchar(Sys.which("apt-get"))
if (has_apt && length(absent(wanted)) > 0) install_from_debian(absent(wanted))
lacking <- function() c(absent(wanted), outdated(intersect(wanted, integrated)))
if (length(lacking()) > 0) install_from_cran(lacking())
if (length(lacking()) > 0) stop("Could not install ", toString(lacking()), call. = FALSE)
