# Poisson counts on a lattice, with a CAR field whose precision is a sparse matrix in plain R.
# Run with: Rscript inst/bench/sparse.R. It needs Matrix.
library(tmcmc)
library(Matrix)
source("inst/bench/common.R")

#' @param side Count of cells.
#' @return Data frame of one row.
time_field <- function(side) {
  line <- bandSparse(side, k = 1, symmetric = TRUE) * 1
  links <- kronecker(line, Diagonal(side)) + kronecker(Diagonal(side), line)
  degrees <- Diagonal(x = rowSums(links))
  set.seed(1)
  y <- rpois(side^2, exp(1 + as.vector(solve(chol(2 * (degrees - 0.95 * links)), rnorm(side^2)))))
  density <- function(mu, tau, rho, u) {
    precision <- tau * (degrees - rho * links)
    (c(determinant(precision)$modulus) - sum(u * as.vector(precision %*% u))) / 2 +
      sum(dpois(y, exp(mu + u), log = TRUE), dnorm(mu, 0, 3, log = TRUE), dgamma(tau, 2, 1, log = TRUE))
  }
  init <- list(mu = 0, tau = param_real(1, 0), rho = param_real(0.5, 0, 1), u = numeric(side^2))
  seconds <- system.time(fit <- suppressWarnings(tmcmc(density, init, 500, chains = 1, keep = 1:3, seed = 1)))
  data.frame(
    cells = side * side, seconds = seconds[["elapsed"]], least_ess = min(summary(fit)$ess_bulk),
    peak_megabytes = peak_megabytes()
  )
}

describe_machine()
show_table("One chain of 500 draws, with its warm-up", do.call(rbind, lapply(c(25L, 50L, 100L), time_field)))
