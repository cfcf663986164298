# Whole runs with integers that are tied, against closed forms and enumeration.

test_that("counts with a known total mix, however that is spelled", {
  own <- function(x) -sum(lfactorial(x))
  spellings <- list(
    function(x) if (sum(x) != 60) -Inf else own(x),
    function(x) log(mean(x) == 10) + own(x),
    function(x) if (sum(x) < 60 || sum(x) > 60) -1e10 else own(x),
    function(x) dbinom(60, sum(x), 1, log = TRUE) + own(x),
    function(x) own(x) - 1e6 * abs(drop(rep(1, 6) %*% x) - 60),
    target_r(function(x) if (sum(x) != 60) -Inf else own(x), translate = FALSE)
  )
  for (target in spellings) {
    expect_means(carried(target, list(x = param_integer(c(60, numeric(5)), 0)), 1000), c(`x[1]` = 10, `x[6]` = 10), 300)
  }
})

test_that("a table keeps its margins, even if no basis connects its fillings", {
  expect_silent(fit <- carried(margins$f, margins$init, 1000))
  expect_means(fit, margins$means, 300)
  expect_output(print(fit), "Tied, and moved together: x\\[1,1\\]")
  # With an empty diagonal, the only moves between these two tables change all six cells.
  off <- which(diag(3) == 0)
  cycles <- function(cells) {
    x <- replace(matrix(0, 3, 3), off, cells)
    if (any(rowSums(x) != 40, colSums(x) != 40)) -Inf else cells[1] / 10
  }
  fit <- carried(cycles, list(cells = param_integer(c(40, 0, 0, 40, 40, 0), 0)), 1500)
  expect_means(fit, c(`cells[1]` = sum(0:40 * proportions(exp(0:40 / 10)))), 100)
})

test_that("counts that are tied to their sums move with their rate, beside any kernel", {
  seen <- withr::with_seed(2, rpois(10, 6))
  target <- function(rate, n, missed) {
    if (any(seen + missed != n)) -Inf else sum(dpois(n, rate, log = TRUE)) + sum_dbinom(seen, n, 0.3) - rate / 100
  }
  init <- list(rate = positives(), n = param_integer(seen + 1, 0), missed = param_integer(rep(1, 10), 0))
  truth <- c(rate = (sum(seen) + 1) / 3.01)
  expect_means(carried(target, init), truth, 300)
  expect_means(plain(target, init, 20000, chains = 2, seed = 1), truth, 300)
})

test_that("weighted sums, remainders and balances over time keep their lattices", {
  grid <- subset(expand.grid(a = 0:70, b = 0:45, c = 0:20), 3 * a + 5 * b + 11 * c == 201)
  truth <- colSums(grid * proportions(dpois(grid$a, 12) * dpois(grid$b, 12) * dpois(grid$c, 12)))
  coins <- function(a, b, c) log(3 * a + 5 * b + 11 * c == 201) + sum(dpois(c(a, b, c), 12, log = TRUE))
  expect_means(carried(coins, lapply(grid[1, ], param_integer, 0), 1000), truth, 300)
  thirds <- function(z) if (sum(z) %% 3 != 0) -Inf else sum(dpois(z, 5, log = TRUE))
  expect_means(carried(thirds, list(z = param_integer(numeric(8), 0)), 1000), c(`z[1]` = 5), 300)
  population <- function(n, born, died) {
    before <- c(10, n[-8])
    if (any(n != before + born - died)) -Inf else sum(dpois(born, 4, log = TRUE)) + sum_dbinom(died, before, 0.3)
  }
  init <- lapply(list(n = rep(10, 8), born = numeric(8), died = numeric(8)), param_integer, 0)
  expect_means(carried(population, init, 1500), c(`n[8]` = 40 / 3 - 10 / 3 * 0.7^8, `died[1]` = 3), 200)
})

test_that("an integer that is a function of others moves with them", {
  image <- withr::with_seed(1, sample(60))
  table <- function(a, b) log(diag(60)[image, ][a, b]) + sum_dbinom(a - 1, 59, 0.3)
  init <- list(a = param_integer(1, 1, 60), b = param_integer(image[1], 1, 60))
  expect_means(carried(table, init, 1000), c(a = 18.7, b = sum(dbinom(0:59, 59, 0.3) * image)), 300)
  square <- function(a, b) if (b != a^2) -Inf else dpois(a, 60, log = TRUE)
  expect_means(carried(square, list(a = param_integer(50, 0), b = param_integer(2500, 0))), c(a = 60, b = 3660), 200)
  copies <- function(z) if (any(diff(z) != 0)) -Inf else sum(z) / 50
  expect_means(carried(copies, list(z = binary(numeric(50))), 500), c(`z[7]` = plogis(1)), 300)
})

test_that("labels with fixed counts change places", {
  target <- function(z) if (any(sort(z) != 1:8)) -Inf else 2 * (z[1] == 8)
  expect_means(carried(target, list(z = param_integer(1:8, 1, 8)), 1000), c(`z[1]` = 8 - 28 / (7 + exp(2))), 300)
})

test_that("a pedigree that single changes cannot cross is drawn whole", {
  # Genotypes of three alleles. The children show that one parent is 12 and the other 33 or 13 or 23, but not which.
  alleles <- rbind(c(1, 1), c(1, 2), c(1, 3), c(2, 2), c(2, 3), c(3, 3))
  passes <- t(apply(alleles, 1, tabulate, 3)) / 2
  mendel <- array(0, c(6, 6, 6))
  for (child in 1:6) {
    both <- passes[, alleles[child, 1]] %o% passes[, alleles[child, 2]]
    mendel[, , child] <- if (alleles[child, 1] == alleles[child, 2]) both else both + t(both)
  }
  founders <- c(1, 2, 0, 1, 0, 3)
  target <- function(g) {
    sum(log(c(founders[g[1:2]], mendel[cbind(g[1], g[2], c(3, 5, g[3]))], mendel[cbind(g[3], g[1], g[4])])))
  }
  states <- as.matrix(expand.grid(rep(list(1:6), 4)))
  truth <- setNames(colSums(states * grid_weights(states, target)), sprintf("g[%d]", 1:4))
  expect_means(carried(target, list(g = param_integer(c(2, 6, 3, 1), 1, 6)), 500), truth, 500)
})

test_that("labels on a graph with cycles and zeros match enumeration", {
  # Fewer would also get jumps, which could hide a wrong draw of their block.
  edges <- rbind(c(1, 2), c(2, 3), c(3, 1), c(3, 4), c(4, 5), c(5, 2), c(5, 6), c(6, 7))
  logs <- log(rbind(c(1, 1, 1, 1), c(1, 0, 0, 0), c(0, 1, 1, 0), c(1, 0, 0, 1)))
  target <- function(z) sum(logs[cbind(z[edges[, 1]], z[edges[, 2]])])
  states <- as.matrix(expand.grid(rep(list(1:4), 7)))
  truth <- setNames(colSums(states * grid_weights(states, target)), sprintf("z[%d]", 1:7))
  expect_means(carried(target, list(z = param_integer(rep(1, 7), 1, 4))), truth, 1000)
})
