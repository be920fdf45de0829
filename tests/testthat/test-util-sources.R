test_that("only the engine's files call the C code", {
  files <- list.files(test_path("..", "..", "R"), "[.]R$", full.names = TRUE)
  skip_if(length(files) == 0, "no sources")
  calls_c <- vapply(files, function(file) any(grepl("^[^#]*([.]Call|\\bC_)", readLines(file))), NA)
  expect_match(basename(files[calls_c]), "^engine")
})
