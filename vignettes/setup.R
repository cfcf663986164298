# Shared by the vignettes.
library(tmcmc)
# The pages are 700 pixels wide.
knitr::opts_chunk$set(collapse = TRUE, comment = "#>", fig.width = 7, dpi = 100, out.width = "100%")
# With fewer colours the figures take a quarter of the space, which keeps the package within CRAN's limit.
if (nzchar(Sys.which("pngquant"))) {
  knitr::knit_hooks$set(pngquant = knitr::hook_pngquant)
  knitr::opts_chunk$set(pngquant = "--nofs 10")
}
options(width = 85, knitr.kable.NA = "")
source(system.file("paper", "experiments.R", package = "tmcmc"))

# From Okabe and Ito's palette, which stays distinct with colour blindness.
colours <- c(TMCMC = "#0072B2", RWM = "#E69F00")

panels <- function(rows, columns) {
  par(
    mfrow = c(rows, columns), cex = 0.8, mar = c(3.2, 3.2, 1.8, 0.8), mgp = c(1.9, 0.6, 0), font.main = 1, cex.main = 1
  )
}
