results_with_names <- function() {
  skip_unless_installed_copy()
  withr::local_options(tmcmc.fork = FALSE)
  init <- list(b = c(0.5, 1), k = param_integer(1, 0, 5), S = param_covariance(diag(2)), I = 0.25, a = 1)
  density <- function(p) list(if (p$a > 0.25) -sum(unlist(p)^2) else -Inf, twice = 2 * p$S)
  run <- function(target, ...) plain(target, init, 200, warmup = 500, chains = 2, seed = 1, ...)
  fits <- list(run(density, kernel = kernel_surrogate()), run(target_r(density, translate = FALSE), cores = 2))
  varying <- ttmcmc(target_normal(), 0, 200, max_dim = 3, warmup = 100, seed = 1)
  spatial <- quick_spatial(formula = count ~ I(x / 1500.5) + cut(y, c(-1e5, -1500.5, 1e5)) + offset(log(time)),
                           data = rongelap[seq(1, 157, 4), ], coords = ~ I(x / 1000) + I(y / 1000))
  probs <- c(0.025, 1e-6, 0.5)
  table <- function(...) summary(...)[TRUE, ]
  list(
    lapply(fits, as.data.frame), lapply(fits, table, probs = probs), confint(fits[[1]], level = 0.999),
    lapply(fits, function(fit) fit$config$translation$target$program), lapply(fits, chain_info),
    table(varying, 1, probs = probs), element_names("v", 1e5)[1e5], as.array(spatial),
    withr::with_seed(1, predict(spatial, rongelap[1:3, ], draws = 20)),
    compare_kernels(std_normal, 0, list(kernel_additive(step = step_t(2.5), fraction = 0.5)), 100, seed = 1)$kernel,
    log_density(target_c("double log_density(const double *x, int d, const tmcmc_data *data) { return data->a[0]; }",
                         data = list(a = 0.5)), 0)
  )
}

test_that("results and their names depend neither on how numbers print nor on the locale", {
  expected <- results_with_names()
  expect_identical(names(expected[[2]][[1]])[4:6], c("q2.5", "q1e-04", "q50"))
  expect_identical(expected[[7]], "v[100000]")
  for (settings in list(list(OutDec = ",", scipen = 100, digits = 1), list(scipen = -9, digits = 22))) {
    withr::local_locale(c(LC_COLLATE = "C", LC_CTYPE = "C"))
    expect_silent(found <- withr::with_options(settings, results_with_names()))
    expect_identical(found, expected)
  }
})

test_that("variables are named by their blocks and runs", {
  variables <- c("m", sprintf("b[%d]", 1:6), "s[1,1]", "s[2,1]")
  expect_identical(shorten_names(1:9, variables), c("m", "b", "s"))
  expect_identical(join_with_and(shorten_names(c(1, 2, 4:6), variables)), "m, b[1] and b[3] to b[5]")
  expect_identical(join_with_and(shorten_names(7:8, variables)), "b[6] and s[1,1]")
  expect_identical(join_with_and(shorten_names(integer(), variables)), "")
})
