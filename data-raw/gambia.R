# Builds the files in inst/extdata from the source package of geoR (GPL >= 2). vignettes/prevalence.Rmd credits them.
# Run from the top of the checkout with: Rscript data-raw/gambia.R
source("data-raw/geor.R")
original <- geor_data("gambia")

children <- original$gambia
villages <- stats::aggregate(cbind(tested = 1, positive = pos, with_net = netuse) ~ x + y + green, children, sum)
stopifnot(nrow(villages) == 65, sum(villages$tested) == 2035)
utils::write.csv(villages[order(villages$x), ], "inst/extdata/gambia.csv", row.names = FALSE, quote = FALSE)

# The borders come as loose pieces of line, rivers included. The outline joins their southernmost and northernmost
# crossings of a line every kilometre.
from <- utils::head(original$gambia.borders, -1)
to <- utils::tail(original$gambia.borders, -1)
x <- seq(304000, 630000, 1000)
ends <- vapply(x, FUN.VALUE = c(0, 0), function(at) {
  crosses <- which((from$x < at) != (to$x < at))
  range((from$y + (to$y - from$y) * (at - from$x) / (to$x - from$x))[crosses])
})
border <- data.frame(x = c(x, rev(x)), y = round(c(ends[1, ], rev(ends[2, ]))))
border[] <- lapply(border, as.integer)
utils::write.csv(border, "inst/extdata/gambia-border.csv", row.names = FALSE, quote = FALSE)
