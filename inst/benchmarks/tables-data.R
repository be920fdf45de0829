# The tables of tables.R. Each has its `rows`, whose first column is the response `y`, and `splits`:
# a list of the rows to hold out.

table_rows <- function(formula, data) {
  rows <- droplevels(as.data.frame(stats::model.frame(formula, data)))
  rows[] <- lapply(rows, function(column) if (is.character(column)) factor(column) else column)
  attributes(rows)[c("terms", "na.action")] <- NULL
  stats::setNames(rows, make.names(c("y", names(rows)[-1]), unique = TRUE))
}

# NAME.csv has the rows, and NAME-test.csv each `split` with a `row` that it holds out.
large_tables <- function(folder) {
  names <- c("yacht", "energy", "concrete", "kin8nm", "protein")
  tables <- lapply(stats::setNames(nm = names), function(name) {
    read <- function(ending) utils::read.csv(file.path(folder, paste0(name, ending)))
    held <- read("-test.csv")
    list(rows = table_rows(y ~ ., read(".csv")), splits = split(held$row, held$split))
  })
  diamonds <- table_rows(price ~ ., ggplot2::diamonds)
  c(tables, list(diamonds = list(rows = diamonds, splits = list(seq(14, nrow(diamonds), 14)))))
}

# A few hundred rows each, with skewed columns and factors, in five folds by row number.
ordinary_tables <- function() {
  folded <- function(name, package, formula) {
    rows <- table_rows(formula, package_data(name, package))
    numbers <- seq_len(nrow(rows))
    stats::setNames(list(list(rows = rows, splits = split(numbers, numbers %% 5))), name)
  }
  c(
    folded("Boston", "MASS", medv ~ .),
    folded("Cars93", "MASS", Price ~ Type + Origin + Horsepower + Weight + MPG.city + AirBags),
    folded("cpus", "MASS", perf ~ syct + mmin + mmax + cach + chmin + chmax),
    folded("birthwt", "MASS", bwt ~ age + lwt + factor(race) + smoke + ptl + ht + ui + ftv),
    folded("Prestige", "carData", income ~ education + women + prestige + type),
    folded("Salaries", "carData", salary ~ .),
    folded("UN", "carData", infantMortality ~ region + group + fertility + ppgdp + pctUrban),
    folded("Ornstein", "carData", interlocks ~ .),
    folded("airquality", "datasets", Ozone ~ .),
    folded("mpg", "ggplot2", hwy ~ displ + year + cyl + drv + class + fl),
    folded("meuse", "sp", zinc ~ dist + elev + ffreq + soil + lime + om),
    folded("pbc", "survival", bili ~ age + sex + edema + albumin + protime + platelet + stage)
  )
}
