test_that("every entry point checks its request itself", {
  skip_if_quick()
  entries <- names(getDLLRegisteredRoutines("fastslgp")$.Call)
  fits <- entry_fits()
  for (i in seq_along(fits)) {
    requests <- entry_requests(fits[[i]], family = i)
    expect_setequal(names(requests), entries)
    for (name in entries) expect_false(is.null(call_entry(name, requests[[name]])))
    outcome <- damage_entries(requests)
    expect_identical(outcome$foreign, character())
    expect_gt(min(outcome$refused[names(requests) != "families"]), 2)
  }
})

test_that("a size or an index that does not match is refused by name", {
  request <- entry_requests(entry_fits()[[1]])$mode
  broken <- damaged_copies(request)
  cases <- c(
    "model n_sites next_up" = "sites", "model basis wave huge" = "wave", "start shorter" = "start",
    "model points site negative" = "site", "model trend missing" = "trend",
    "model totals text" = "totals", "model basis p removed" = "p"
  )
  for (case in names(cases)) {
    expect_refused(call_entry("mode", broken[[case]]), paste0("input `", cases[[case]], "`"))
  }
})
