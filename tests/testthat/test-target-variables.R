test_that("repeated names are numbered in the results, and reach the target as they are", {
  density <- function(p) -sum((p[names(p) == "b"] - 1:2)^2, (p[["ls"]] - 3)^2) / 2
  for (translate in c(TRUE, FALSE)) {
    fit <- plain(target_r(density, translate = translate), c(b = 0, ls = 0, b = 0), chains = 2, seed = 1)
    expect_identical(summary(fit)$variable, c("b[1]", "ls", "b[2]"))
    expect_quantiles(fit, cbind(c(1, 3, 2)), 0.5)
  }
  swapped <- function(chain) list(c(b = 1, b = 2, s = 3), c(s = 3, b = 1, b = 2))[[chain]]
  fit <- quick(init = swapped, chains = 2, kernel = kernel_additive(1e-9))
  expect_equal(unname(as.array(fit)[1, 2, ]), c(1, 2, 3), tolerance = 1e-6)
})

test_that("a block's name selects its elements", {
  variables <- c("b[1]", "bb[1]", "b[2]", "S[1,1]", "S[2,1]", "s", "s[1]", "b[x")
  expect_identical(select_variables(c("S", "b"), "keep", variables), c(4L, 5L, 1L, 3L))
  expect_identical(select_variables(c("b[2]", "b", "s"), "keep", variables), c(3L, 1L, 6L))
  expect_refusal(select_variables(c("b", "B"), "keep", variables), "variable", "refers to `B`")

  fit <- quick(init = c(b = 0, b = 0, s = 0, z = 0), keep = c("s", "b"), derived = function(p) list(twice = 2 * p))
  expect_identical(summary(fit, c("b", "twice[4]"))$variable, c("b[1]", "b[2]", "twice[4]"))
  expect_identical(nrow(summary(fit, "twice")), 4L)
  expect_refusal(ks_distance(fit, pnorm, variable = "b"), "argument", "one variable")
  withr::local_pdf(NULL)
  expect_silent(plot(fit, "b"))
  expect_identical(dim(as.matrix(quick(init = c(b = 0, b = 0, s = 0), kernel = kernel_blocks(list("b", "s")))))[2], 3L)
})

test_that("bounds take blocks, lists and repeated names", {
  lower <- function(bound) new_bounds(bound, Inf, c("b[1]", "b[2]", "s"))$lower
  expect_identical(lower(c(b = 0)), c(0, 0, -Inf))
  expect_identical(lower(c("b[2]" = 1, b = 0)), c(0, 1, -Inf))
  expect_identical(lower(list(s = 3, b = 1:2)), c(1, 2, 3))
  expect_identical(lower(c(b = 1, b = 2, s = 3)), c(1, 2, 3))
  expect_identical(lower(c(s = 3, b = 1, b = 2)), c(1, 2, 3))
  expect_refusal(lower(list(b = 1:3)), "length", "`lower\\$b` has length 3")
  expect_refusal(lower(list(b = "a")), "argument", "`lower\\$b`")
  expect_refusal(lower(list(b = 1, 2)), "names")
  expect_refusal(lower(c(s = 1, s = 2)), "variable", "more than once")
})

labels_of <- function(...) names(read_blocks(list(...), "init")$point)
named <- function(labels) setNames(seq_along(labels), labels)

test_that("a dimension is reported by its names if they tell its elements apart", {
  expect_identical(labels_of(b = named(c("(Intercept)", "wt")), s = c("50%" = 1)), c("b[(Intercept)]", "b[wt]", "s"))
  expect_identical(labels_of(B = matrix(0, 1, 2, dimnames = list("a", NULL))), c("B[a,1]", "B[a,2]"))
  expect_identical(labels_of(b = named(c("poly(x, 2)1", "z"))), c("b[poly(x; 2)1]", "b[z]"))
  expect_identical(labels_of(u = named(c("2001", "2002"))), c("u['2001']", "u['2002']"))
  expect_identical(labels_of(u = named(c("2", "many"))), c("u['2']", "u['many']"))
  invalid <- `Encoding<-`("caf\xe9", "UTF-8")
  for (other in c("", NA, "a;b", invalid)) {
    expect_identical(labels_of(b = named(c("a,b", other))), c("b[1]", "b[2]"))
  }
  expect_identical(labels_of(b = named(c("1", "2"))), c("b[1]", "b[2]"))
  skip_if_not(l10n_info()[["UTF-8"]])
  latin1 <- `Encoding<-`("\xe9t\xe9", "latin1")
  expect_identical(labels_of(b = named(c(latin1, "z"))), c("b[\u00e9t\u00e9]", "b[z]"))
})

test_that("every kind of block keeps its names", {
  x <- c(a = 0.25, b = 0.75)
  for (param in list(param_real, param_fixed, param_simplex, param_ordered, param_circular)) {
    expect_identical(labels_of(p = param(x)), c("p[a]", "p[b]"))
    expect_identical(labels_of(p = param(as.table(x))), c("p[a]", "p[b]"))
  }
  square <- `dimnames<-`(diag(2), list(names(x), names(x)))
  for (param in list(param_covariance, param_correlation, param_integer)) {
    expect_identical(labels_of(p = param(square)), c("p[a,a]", "p[b,a]", "p[a,b]", "p[b,b]"))
  }
})

test_that("posterior's rvars have each block's shape and order", {
  skip_if_not_installed("posterior")
  awkward <- c("z", "(Intercept)", "factor(cyl)6", "poly(x, 2)1", "a[1]", "(0,10]", "two words", "\u00e9t\u00e9", "10%")
  init <- list(
    b = named(awkward), u = named(c("3", "1", "2")), year = named(c("2002", "2001")), lag = named(c("0", "-1")),
    dose = named(c("1.5", "0.5")), A = array(1:12, c(2, 3, 2), list(c("y", "x"), NULL, c("[q]", "p,r")))
  )
  point <- read_blocks(init, "init")$point
  rvars <- posterior::as_draws_rvars(posterior::as_draws_matrix(rbind(point, point, deparse.level = 0)))
  expect_named(rvars, names(init))
  for (name in names(init)) {
    expect_equal(c(mean(rvars[[name]])), c(init[[name]]), ignore_attr = TRUE)
  }
  expect_identical(names(rvars$b), sub(",", ";", awkward))
  expect_identical(dim(rvars$A), dim(init$A))
})

test_that("an element is chosen by its name or its position", {
  target <- function(b, u) -sum(b^2, u^2) / 2
  init <- list(b = c(wt = 1, "poly(x, 2)1" = 1), u = c("3" = 1, "1" = 1, "2" = 1))
  run <- function(..., start = init) tmcmc(target, start, 40, seed = 1, ...)
  fit <- run(derived = function(b) list(sorted = sort(b)))
  expect_named(
    coef(fit, c("b[2]", "u[2]", "u['2']", "sorted[2]")), c("b[poly(x; 2)1]", "u['1']", "u['2']", "sorted[2]")
  )
  expect_identical(confint(fit, "b[poly(x, 2)1]"), confint(fit, "b[2]"))
  expect_identical(summary(fit, c("b[1]", "b[wt]"))$variable, "b[wt]")
  expect_error(summary(fit, "u[4]"), "u['3']", fixed = TRUE, class = "tmcmc_error_variable")
  expect_identical(summary(run(keep = c("u[3]", "b[1]")), "b[1]")$variable, "b[wt]")
  expect_named(log_gradient(target, init), names(coef(fit)))
  expect_identical(colnames(as.matrix(update(fit, seed = 2))), colnames(as.matrix(fit)))

  lower <- function(given) run(lower = given)$config$bounds$lower
  expect_identical(lower(c("b[2]" = 0, "u[1]" = -1)), c(-Inf, 0, -1, -Inf, -Inf))
  expect_identical(lower(list(b = c("poly(x, 2)1" = 0), u = c("1" = -1, "2" = -2, "3" = -3))), c(-Inf, 0, -3, -1, -2))
  expect_identical(lower(list(b = c("5%" = 0))), c(0, 0, -Inf, -Inf, -Inf))

  spread <- c("u[3]" = 5, "u[2]" = 4, "u[1]" = 3, "b[2]" = 2, "b[1]" = 1)
  first <- list(kernel_add_mult("b[1]"), kernel_additive(p = c("b[1]" = 0.3, "u[2]" = 0.4)))
  step <- function(x, eps, z) x + eps * z + 0 * x[["b[2]"]]
  kernels <- list(
    kernel_additive(sd = spread), kernel_blocks(list(c("b[1]", "u[2]"), c("b[2]", "u")), first),
    kernel_transform(function(x, eps) step(x, eps, 1), function(x, eps) step(x, eps, -1), function(x, eps, z) 0)
  )
  for (kernel in kernels) {
    draws <- function(start) unname(as.matrix(run(kernel = kernel, start = start, adapt = FALSE)))
    expect_identical(draws(init), draws(lapply(init, unname)))
  }

  skip_if_not_installed("posterior")
  expect_identical(posterior::variables(posterior::subset_draws(fit, c("b[1]", "u[2]"))), c("b[wt]", "u['1']"))
})

test_that("a fit that numbers its named elements keeps those names, and combines with a new one", {
  job <- function(seed) tmcmc(function(b) -sum(b^2) / 2, list(b = c(x = 0, y = 0)), 50, seed = seed)
  old <- job(1)
  old$config$variables <- dimnames(old$draws)$variable <- c("b[1]", "b[2]")
  expect_named(coef(tmcmc_continue(old, 10), "b[2]"), "b[2]")
  expect_named(coef(update(old, seed = 3)), c("b[1]", "b[2]"))
  expect_named(coef(tmcmc_combine(job(2), old)), c("b[x]", "b[y]"))
})
