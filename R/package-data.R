#' Radioactivity on Rongelap Island
#'
#' Gamma-ray counts at 157 sites on an island in the Marshall Islands that was contaminated by
#' nuclear tests, and the island's coastline.
#'
#' @format `rongelap` is a data frame with 157 rows:
#' * `x`, `y`: the site's coordinates, in metres;
#' * `count`: the gamma rays counted;
#' * `time`: how long they were counted for, in seconds.
#'
#' `rongelap_coast` is a data frame of 700 points `x`, `y` along the coast.
#' @source The geoR package (version 1.9-6, GPL >= 2), by P. J. Ribeiro Jr, P. J. Diggle and others.
#' @references Diggle, P. J., Harper, L. and Simon, S. L. (1997). Geostatistical analysis of residual
#'   contamination from nuclear testing. In *Statistics for the Environment 3*, 89-107. Wiley.
#'
#'   Diggle, P. J., Tawn, J. A. and Moyeed, R. A. (1998). Model-based geostatistics. *Applied
#'   Statistics* 47, 299-350.
#' @examples
#' plot(rongelap_coast, type = "l", asp = 1)
#' points(y ~ x, rongelap, cex = sqrt(count / time) / 5)
"rongelap"

#' @rdname rongelap
#' @format NULL
"rongelap_coast"
