# Builds the manual as a web site, in site/. Offline, first set TMCMC_OFFLINE to true.
source("tools/setup.R")
need_packages("pkgdown")
options(pkgdown.internet = !isTRUE(as.logical(Sys.getenv("TMCMC_OFFLINE"))))

# pkgdown makes a page of each Markdown file at the top of a package, so it gets a copy with the design notes there.
copy <- tempfile("site")
dir.create(copy)
parts <- c(setdiff(list.files(), c("docs", "site")), list.files("docs", full.names = TRUE))
stopifnot(file.copy(parts, copy, recursive = TRUE))
for (page in list.files(copy, "[.]md$", full.names = TRUE)) {
  text <- gsub("\\((docs/)?([a-z-]+)[.]md([#)])", "(\\2.html\\3", readLines(page))
  writeLines(gsub("\\(vignettes/([a-z-]+)[.]Rmd\\)", "(articles/\\1.html)", text), page)
}
pkgdown::build_site(copy, preview = FALSE)
stopifnot(file.copy(file.path(copy, "site"), ".", recursive = TRUE))
