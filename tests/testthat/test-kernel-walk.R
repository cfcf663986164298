test_that("bad scales, fractions and steps are refused", {
  for (value in list(0, -1, NA, Inf, "1")) {
    expect_refusal(kernel_additive(ell = value), "argument", "`ell`")
    expect_refusal(kernel_additive(sd = value), "argument", "`sd`")
    expect_refusal(kernel_rwm(fraction = value), "argument", "`fraction`")
  }
  expect_refusal(kernel_additive(step = step_bactrian), "argument", "`step`")
  expect_refusal(step_bactrian(1), "argument", "`m`")
})

test_that("named spreads follow the variables' names", {
  run <- function(kernel) as.array(quick(init = c(a = 0, b = 0), kernel = kernel))
  expect_identical(run(kernel_rwm(sd = c(b = 2, a = 1))), run(kernel_rwm(sd = 1:2)))
  cov <- rbind(a = c(a = 1, b = 0.5), b = c(0.5, 2))
  expect_identical(run(kernel_rwm(cov = cov[2:1, 2:1])), run(kernel_rwm(cov = unname(cov))))
  expect_refusal(run(kernel_rwm(sd = c(b = 2))), "names", "`a`")
  expect_refusal(run(kernel_rwm(sd = c(b = 2, z = 1))), "names", "`a`")
})

test_that("an additive move has one length, and `fraction` of the coordinates take it", {
  jumps <- abs(jumps_of(kernel_additive(3, fraction = 0.3), 70))
  moved <- jumps > 0
  expect_equal(jumps, moved * apply(jumps, 1, max))
  expect_within_error(colMeans(moved), 0.3, sqrt(0.21 / 4000))
  expect_mean(rowSums(jumps^2), 9 * 0.3)
})

test_that("n_eps gives that many lengths, and at d it is random-walk Metropolis", {
  for (n_eps in c(2, 5)) {
    moves <- abs(diff(flat_path(kernel_additive(n_eps = n_eps), numeric(6), 50)))
    expect_true(all(apply(round(moves, 9), 1, function(move) length(unique(move))) == n_eps))
  }
  expect_identical(flat_path(kernel_additive(n_eps = 3), numeric(3)), flat_path(kernel_rwm(), numeric(3)))
})
