tied_of <- function(target, init) integers_of(target, init)$fit$chains[[1]]$tied

test_that("a linear tie is read as whole coefficients, through any linear operations", {
  init <- list(k = param_integer(c(4, 2, 6)))
  sums <- list(
    function(k) k[1] / 2 + k[2] - 1.5 * k[3], function(k) sum(c(1, 2, -3) * k) / 2,
    function(k) drop(c(1, 2, -3) %*% k) / 2, function(k) (cumsum(k)[2] + k[2]) / 2 - as.integer(k[3]) * 1.5
  )
  for (total in sums) {
    ties <- tied_of(function(k) log(total(k) == -5) - sum(k^2) / 1e3, init)$ties
    found <- ties$coefficients[order(ties$items)]
    expect_equal(found / found[1], c(1, 2, -3))
    expect_identical(abs(found[1]), 1)
  }
  expect_identical(tied_of(function(k) log(sum(k) %% 4 == 0), init)$ties$moduli, 4)
})

test_that("integers that move well by themselves get no further moves", {
  expect_null(tied_of(occupancy$f, occupancy$init))
  expect_null(tied_of(narrow_spike$f, narrow_spike$init))
  expect_null(tied_of(function(z) sum(z[-1] == z[-20]) / 2, list(z = binary(numeric(20)))))
  expect_null(tied_of(function(k) if (k[1] >= k[2]) -Inf else 0, list(k = param_integer(c(20, 21), 1, 100))))
})

test_that("a block is all that zeros connect, unless its tables would be too large", {
  block_sizes <- function(n) {
    hard_core <- function(z) if (any(z[-1, ] * z[-n, ] == 1, z[, -1] * z[, -n] == 1)) -Inf else 0
    diff(c(0, tied_of(hard_core, list(z = binary(matrix(0, n, n))))$blocks$ends))
  }
  expect_identical(block_sizes(5), 25)
  expect_lt(max(block_sizes(24)), 24^2 / 2)
})

test_that("random directions keep random ties, and reach all their solutions", {
  withr::local_seed(1)
  for (case in 1:10) {
    weights <- rbind(sample(c(-3:-1, 1:3), 6, TRUE), sample(-3:3, 6, TRUE))
    start <- sample(0:4, 6, TRUE)
    all <- as.matrix(expand.grid(rep(list(0:4), 6)))
    solutions <- all[colSums(weights %*% (t(all) - start) != 0) == 0, , drop = FALSE]
    found <- integers_of(function(k) log(all(weights %*% (k - start) == 0)), list(k = param_integer(start, 0, 4)))
    spec <- tied_spec(6, found$fit$chains[[1]]$tied["ties"])
    reached <- unique(moved_by_spec(found, spec, 60)(matrix(start + 0, 12 * nrow(solutions), 6, byrow = TRUE)))
    expect_setequal(apply(reached, 1, toString), apply(solutions, 1, toString))
  }
})

test_that("damaged moves of tied integers and damaged jumps are refused, and never crash", {
  target <- function(x, cells, label, n) {
    normal(x, label[1]) + log(sum(cells) == 20) + log(label[1] != label[2]) + log(n == max(cells))
  }
  init <- list(x = 0, cells = param_integer(c(15, 5), 0), label = binary(0:1), n = param_integer(15, 0))
  fit <- quietly(plain(target, init, 1, warmup = 1, seed = 1))
  tied <- fit$chains[[1]]$tied
  expect_true(all(lengths(list(fit$chains[[1]]$jumps, tied$ties$ends, tied$blocks$ends, tied$held$ends)) > 0))
  expect_damage_refused(fit)
})
