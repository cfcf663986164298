shifted <- function(x, centre) -sum((x - centre)^2) / 2
job <- function(seed, target = shifted, centre = 1:2, n_iter = 50, init = c(a = 0, b = 0), ...) {
  plain(target, init, n_iter, centre = centre, warmup = 300, seed = seed, ...)
}

test_that("a combined fit has every chain, and continues as its parts would", {
  for (kernel in list(kernel_additive(), kernel_auto(), kernel_leapfrog(), kernel_tempered(rungs = 2))) {
    parts <- list(job(1, chains = 2, kernel = kernel), reloaded(job(2, kernel = kernel)))
    fit <- do.call(tmcmc_combine, parts)
    expect_identical(as.array(tmcmc_combine(parts)), as.array(fit))
    expect_identical(chain_info(fit)$chain, 1:3)
    longer <- lapply(parts, tmcmc_continue, 30)
    fit <- tmcmc_continue(reloaded(fit), 30)
    expect_identical(unname(as.matrix(fit)), unname(do.call(rbind, lapply(longer, as.matrix))))
    expect_identical(c(log_density(fit)), unlist(lapply(longer, log_density)))
  }
})

test_that("jobs from separate sessions combine, and so do spatial and varying fits", {
  skip_unless_installed_copy()
  run <- function(seed) {
    y <- c(1, 4)
    tmcmc::tmcmc(function(mu) -sum((y - mu)^2), list(mu = 0), 50, kernel = tmcmc::kernel_auto(), seed = seed)
  }
  expect_identical(ncol(as.array(tmcmc_combine(in_new_session(run, 1), in_new_session(run, 2)))), 2L)
  spatial <- function(seed, data = rongelap[1:12, ]) {
    spatial_glm(count ~ offset(log(time)), data, ~ x + y, n_iter = 20, warmup = 100, chains = 1, seed = seed)
  }
  fit <- suppressWarnings(tmcmc_continue(tmcmc_combine(spatial(1), spatial(2)), 5))
  expect_s3_class(fit, "tmcmc_spatial")
  expect_length(fitted(fit), 12)
  expect_refusal(suppressWarnings(tmcmc_combine(spatial(1), spatial(2, rongelap[2:13, ]))), "combination")
  varying <- function(seed) ttmcmc(target_normal(), list(a = 0), 20, max_dim = 3, warmup = 100, seed = seed)
  expect_identical(c(dimensions(tmcmc_combine(varying(1), varying(2)))), c(sapply(lapply(1:2, varying), dimensions)))
})

test_that("fits of different models, data or settings are refused", {
  differs <- function(other, what) expect_refusal(tmcmc_combine(job(1), other), "combination", what)
  differs(job(2, function(x, centre) -sum((x - centre)^2)), "its target")
  differs(job(2, centre = c(1, 2.001)), "its data")
  differs(job(2, init = c(a = 0, c = 0)), "its variables")
  differs(job(2, lower = -5), "its bounds")
  differs(job(2, n_iter = 60), "tmcmc_continue")
  differs(job(2, thin = 2), "`thin`")
  differs(job(2, kernel = kernel_rwm()), "its kernel")
  enclosed <- function(seed, y, ...) quick(target_r(function(x) -sum((x - y)^2), ...), seed = seed)
  for (translate in c(TRUE, FALSE)) {
    fits <- Map(enclosed, 1:3, c(1, 1, 2), translate = translate)
    expect_s3_class(tmcmc_combine(fits[1:2]), "tmcmc_fit")
    expect_refusal(tmcmc_combine(fits), "combination", "[Ff]it 3")
  }
})

test_that("data that no fit keeps are compared through the log density", {
  path <- local_path()
  from_file <- function(seed, centre) {
    saveRDS(centre, path)
    quick(function(x) -sum((x - readRDS(path))^2), n_iter = 5, seed = seed)
  }
  expect_refusal(tmcmc_combine(from_file(1, 0), from_file(2, 3)), "combination")
})

test_that("chains that share a seed are refused, also after an earlier combination", {
  expect_refusal(tmcmc_combine(job(7), job(8), job(7, chains = 2)), "seed", "Fits 1 and 3 .* seed 7")
  expect_refusal(tmcmc_combine(tmcmc_combine(job(7), job(8)), job(8)), "seed", "seed 8")
  unseeded <- function() withr::with_seed(1, job(NULL))
  expect_refusal(tmcmc_combine(unseeded(), unseeded()), "seed", "set.seed")
})

test_that("anything but finished fits is refused", {
  expect_refusal(tmcmc_combine(), "argument", "no fits")
  expect_refusal(tmcmc_combine(job(1), "fit.rds"), "argument", "..2")
  try(quick(failing_at(60)), silent = TRUE)
  expect_refusal(tmcmc_combine(tmcmc_last_fit()), "unfinished", "tmcmc_continue")
})

test_that("jobs that chose their own lengths are continued to the longest", {
  job <- function(seed, ...) tmcmc(target_normal(), 1:4, ..., kernel = kernel_additive(), chains = 1, seed = seed)
  jobs <- list(job(1), withr::with_options(list(tmcmc.memory_limit = 1e5), job(2)))
  longest <- max(vapply(jobs, function(fit) fit$config$n_iter, 0))
  thin <- jobs[[2]]$config$thin
  expect_true(thin > 1 && jobs[[1]]$config$n_iter != jobs[[2]]$config$n_iter)
  expect_same_run(tmcmc_combine(jobs), tmcmc_combine(lapply(1:2, job, n_iter = longest, thin = thin)))
})
