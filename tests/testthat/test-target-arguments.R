test_that("further arguments reach the target unevaluated and whole", {
  density <- function(x, y, code, k = 1) {
    stopifnot(identical(code, quote(stop("evaluated"))), identical(y, 1:3), k == 2)
    std_normal(x)
  }
  expect_silent(quick(density, y = 1:3, code = quote(stop("evaluated")), k = 2))
  expect_silent(quick(dnorm, 0, mean = 3, log = TRUE))
  expect_silent(quick(function(x, ...) dnorm(x, ..., log = TRUE), 0, sd = 3))
  expect_silent(quick(function(x, centre) -(x - centre)^2, 0, 100, 3))
})

test_that("an argument that R would give to the sampler is named in an error", {
  density <- function(x, n, t, i, lower) std_normal(x)
  for (name in c("n", "t", "i", "lower")) {
    call <- c(list(density, 0), setNames(list(-5), name))
    expect_refusal(do.call(tmcmc, call), "ambiguous_argument", paste0("^`", name, "`"))
    expect_refusal(do.call(rwm, call), "ambiguous_argument", paste0("^`", name, "`"))
  }
  wrapper <- function(...) tmcmc(...)
  expect_refusal(wrapper(function(x, n) -n * x^2, 0, n = 50), "ambiguous_argument", "`n_iter = `")
  expect_refusal(lapply(list(function(x, ...) 0), tmcmc, 0, n = 50), "ambiguous_argument")
  expect_refusal(tmcmc(function(x, t) 0, 0, 100, t = 1:3), "ambiguous_argument")
})

test_that("with the sampler's own argument in full, the short one goes to the target", {
  density <- function(x, n) if (n == 7) std_normal(x) else stop("wrong n")
  expect_identical(nrow(as.matrix(tmcmc(density, 0, n_iter = 50, n = 7, seed = 1))), 50L)
  expect_identical(nrow(as.matrix(tmcmc(std_normal, 0, n = 50, seed = 1))), 50L)
})

test_that("a misspelt option is never ignored", {
  meant <- c(
    chain = "chains", warm_up = "warmup", burnin = "warmup", thinn = "thin", Seed = "seed",
    kernal = "kernel", niter = "n_iter", uppre = "upper", n.chains = "chains"
  )
  targets <- list(std_normal, target_normal(), function(x, ...) std_normal(x) + 0 * sum(...))
  for (target in targets) {
    for (typo in names(meant)) {
      call <- c(list(target, 0), setNames(list(2), typo))
      expect_refusal(do.call(tmcmc, call), "unknown_argument", paste0(typo, ".*\n.*`", meant[typo]))
    }
  }
  expect_refusal(quick(function(x, ...) std_normal(x), anything = 1), "unknown_argument", "anything")
  expect_refusal(quick(target_normal(), y = 1), "unknown_argument", "`data`")
  expect_refusal(quick(std_normal, 0, 100, kernel_rwm()), "unknown_argument", "without a name")
  expect_refusal(summary(quick(), prbs = 0.5), "unknown_argument", "prbs")
})
