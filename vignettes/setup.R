# Shared by the vignettes.
library(tmcmc)
# The pages are 700 pixels wide.
knitr::opts_chunk$set(collapse = TRUE, comment = "#>", fig.width = 7, dpi = 100, out.width = "100%")

#' Make a figure a fifth of its size, with fewer colours and then as lossless WebP
#'
#' @param png String: the figure's path.
#' @param options List: those of its chunk.
#' @return String: the new path.
shrink_figure <- function(png, options) {
  webp <- sub("[.]png$", ".webp", png)
  stopifnot(
    system2("pngquant", c("--nofs", "--force", "--ext", ".png", options$fig.colours, shQuote(png))) == 0,
    system2("cwebp", c("-quiet", "-z", "9", shQuote(png), "-o", shQuote(webp))) == 0
  )
  webp
}

# That keeps a release within CRAN's limit. The vignettes also build without these two programs.
if (all(nzchar(Sys.which(c("pngquant", "cwebp"))))) {
  knitr::opts_chunk$set(fig.process = shrink_figure, fig.colours = 10)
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
