shaped_start <- list(
  s = 1L, b = c(u = 2, v = 3), m = matrix(4:9, 2, dimnames = list(c("p", "q"), NULL)), a = array(10:17, c(2, 2, 2)),
  column = cbind(18:19)
)

test_that("the target and `derived` get the list as it was given, at every call", {
  calls <- list()
  note <- function(p) {
    calls[[length(calls) + 1]] <<- p
    -sum(unlist(p)^2) / 1000
  }
  quick(note, shaped_start, 20, derived = function(p) c(total = note(p)))
  expect_identical(calls[[1]], lapply(shaped_start, `+`, 0))
  expect_length(unique(lapply(calls, lapply, attributes)), 1)
  expect_gt(length(unique(calls)), 20)
})

test_that("draws are named as posterior names them, and convert back to their shapes", {
  centred <- function(p) -sum((unlist(p) - 1:19)^2) * 1e4
  fit <- plain(centred, shaped_start, 2000, chains = 2, seed = 1)
  expect_true(has_program(fit$config, "target"))
  names <- c("s", "b[u]", "m[q,1]", "m[p,2]", "a[1,1,2]", "column[2,1]")
  expect_equal(colMeans(as.matrix(fit))[names], setNames(c(1, 2, 5, 6, 14, 19), names), tolerance = 0.01)
  skip_if_not_installed("posterior")
  means <- lapply(posterior::as_draws_rvars(fit), mean)
  expect_equal(lapply(means, unname), lapply(shaped_start, unname), tolerance = 0.01)
})

test_that("a compiled target gets all elements in one vector", {
  fit <- quick(target_normal(4), list(w = param_simplex(c(0.5, 0.5)), k = param_fixed(3), z = 0))
  expect_equal(c(log_density(fit)), log_density(target_normal(4), as.matrix(fit)))
})

test_that("a fixed variable is a constant of the translated function", {
  density <- function(x, n, robust) if (robust == 1) sum(dt(x, 4, log = TRUE)) else -sum((x - seq_len(n))^2)
  fit <- quick(target_r(density, translate = TRUE), list(x = 1:2, n = param_fixed(2), robust = param_fixed(0)))
  expect_equal(c(log_density(fit)), -colSums((t(as.matrix(fit)[, 1:2]) - 1:2)^2))
})

test_that("the sampler's bounds join those of the blocks, or are refused", {
  init <- list(s = param_real(1, upper = 2), k = param_fixed(-3), w = param_simplex(c(0.5, 0.5)))
  draws <- as.matrix(quick(function(p) 0, init, 2000, lower = 0.2))
  expect_equal(unname(apply(draws, 2, range)), cbind(c(0.2, 2), -3, c(0.2, 0.8), c(0.2, 0.8)), tolerance = 0.05)
  expect_refusal(quick(function(p) 0, init, lower = c(s = 3)), "bounds", "for s they are 3 and 2")
  expect_refusal(quick(function(p) 0, init, lower = c("w[1]" = 0.5), upper = c(w = 0.5)), "bounds", "element of `w`")
  expect_refusal(quick(function(p) 0, list(s = 1, v = param_covariance(diag(2))), lower = 0), "bounds", "`v`")
})

test_that("kernels that move a variable on its own scale refuse a constrained one", {
  init <- list(s = 1, w = param_simplex(c(0.5, 0.5)))
  for (kernel in list(kernel_multiplicative(), kernel_add_mult("w"), kernel_sinh())) {
    expect_refusal(quick(function(p) 0, init, kernel = kernel), "combination", "`w\\[1\\]`.*kernel_blocks")
  }
})

test_that("a list that is no set of variables is refused", {
  expect_refusal(quick(init = list(a = 1, 2)), "names", "a name of its own")
  expect_refusal(quick(init = list(a = 1, a = 2)), "names")
  expect_refusal(quick(init = list(a = 1:2, "a[1]" = 2)), "names", "more than one")
  expect_refusal(quick(init = list(a = list(1))), "argument", "`init\\$a`.*nested")
  expect_refusal(quick(init = list(a = "1")), "argument", "`init\\$a`")
  expect_refusal(quick(init = list(a = c(1, Inf))), "argument", "element 2 is Inf")
  expect_refusal(quick(init = list(a = numeric())), "length", "no variables")
  expect_refusal(quick(init = list()), "argument")
  expect_refusal(quick(init = param_real(1)), "argument", "list\\(name")
})

test_that("C refuses damaged blocks and constraints", {
  init <- list(w = param_simplex(c(0.5, 0.5)), s = param_covariance(diag(2)), k = param_fixed(1))
  expect_damage_refused(quick(target_r(function(p) -sum(diag(p$s)), translate = FALSE), init))
  expect_damage_refused(quick(target_normal(7), init, kernel = kernel_tempered(ladder = c(1, 0.5))))
})
