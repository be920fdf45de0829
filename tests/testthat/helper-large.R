# Large samples, and databases to hold them.

# A ridge that widens, with its true log-density.
large_rows <- function(n, seed = 1) {
  with_seed(seed, {
    x <- stats::runif(n)
    z <- stats::rnorm(n)
    data.frame(x = x, z = z, y = stats::rnorm(n, sin(3 * x) + z / 4, 0.3 + x / 4))
  })
}

large_truth <- function(rows) {
  stats::dnorm(rows$y, sin(3 * rows$x) + rows$z / 4, 0.3 + rows$x / 4, log = TRUE)
}

skip_without_database <- function(driver) {
  for (package in c("DBI", "dbplyr", "dplyr", driver)) testthat::skip_if_not_installed(package)
}

local_sqlite <- function(frame = parent.frame()) {
  skip_without_database("RSQLite")
  file <- withr::local_tempfile(.local_envir = frame)
  withr::local_db_connection(DBI::dbConnect(RSQLite::SQLite(), file), .local_envir = frame)
}

# A server of its own, which listens only on a socket in a temporary folder.
local_postgres <- function(frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_on_os("windows")
  skip_without_database("RPostgreSQL")
  programs <- dirname(c(Sys.glob("/usr/lib/postgresql/*/bin/pg_ctl"), Sys.which("pg_ctl")))[1]
  testthat::skip_if(!nzchar(programs), "no PostgreSQL server")
  # R's own temporary folder is closed to other users, and the server refuses to run as root.
  folder <- tempfile("pg", dirname(tempdir()))
  dir.create(folder)
  withr::defer(unlink(folder, recursive = TRUE), frame)
  as_root <- Sys.info()[["effective_user"]] == "root"
  if (as_root) system2("chown", c("postgres", shQuote(folder)))
  run <- function(program, ...) {
    words <- c(if (as_root) c("runuser", "-u", "postgres", "--"), file.path(programs, program), ...)
    output <- withr::with_dir(folder, system2(words[1], shQuote(words[-1]), TRUE, TRUE))
    if (!is.null(attr(output, "status"))) stop(paste(output, collapse = "\n"))
  }
  data <- file.path(folder, "data")
  run("initdb", "-D", data, "-U", "tester", "--auth=trust", "--no-sync")
  options <- paste("-c listen_addresses= -c fsync=off -k", folder)
  run("pg_ctl", "-D", data, "-o", options, "-l", file.path(folder, "log"), "-w", "start")
  withr::defer(run("pg_ctl", "-D", data, "-m", "immediate", "-w", "stop"), frame)
  driver <- RPostgreSQL::PostgreSQL()
  connection <- DBI::dbConnect(driver, host = folder, user = "tester", dbname = "postgres")
  withr::local_db_connection(connection, .local_envir = frame)
}

stored <- function(connection, rows, name = "rows") {
  force(connection)
  DBI::dbWriteTable(connection, name, rows, row.names = FALSE)
  # Some versions of dbplyr warn that RPostgreSQL is old.
  suppressWarnings(dplyr::tbl(connection, name))
}
