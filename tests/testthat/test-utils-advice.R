test_that("the page on troubleshooting has a section for each kind of advice, and no other", {
  skip_unless_installed_copy()
  page <- tools::Rd_db("tmcmc")[["tmcmc_troubleshooting.Rd"]]
  sections <- Filter(function(part) identical(attr(part, "Rd_tag"), "\\section"), page)
  expect_setequal(vapply(sections, function(section) paste(unlist(section[[1]]), collapse = ""), ""), advice_sections)
})

test_that("printed advice and warnings name their sections", {
  fit <- quick(n_iter = 30, chains = 2)
  printed <- gsub("\\s+", " ", paste(capture.output(print(fit)), collapse = " "))
  expect_match(printed, "See \"Too few effective draws\" in `?tmcmc_troubleshooting`.", fixed = TRUE)
  expect_warning(quick(function(x) if (x[1] > 1) NaN else -sum(x^2) / 2, n_iter = 200), "\"NaN or NA\" in")
})
