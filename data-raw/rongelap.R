# Builds data/rongelap.rda and data/rongelap_coast.rda from the source package of geoR (GPL >= 2).
# Run from the top of the checkout with: Rscript data-raw/rongelap.R
source("data-raw/geor.R")
original <- geor_data("rongelap")$rongelap

rongelap <- data.frame(
  x = unname(original$coords[, 1]), y = unname(original$coords[, 2]),
  count = as.integer(original$data), time = original$units.m
)
rongelap_coast <- data.frame(x = unname(original$borders[, 1]), y = unname(original$borders[, 2]))
stopifnot(
  nrow(rongelap) == 157, nrow(rongelap_coast) == 700,
  colSums(rongelap) == c(-437655, -368050, 472801, 63100)
)
save(rongelap, file = "data/rongelap.rda", compress = "xz")
save(rongelap_coast, file = "data/rongelap_coast.rda", compress = "xz")
