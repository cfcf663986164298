local_methods <- function(class, ..., env = parent.frame()) {
  methods <- list(...)
  Map(registerS3method, names(methods), class, methods, list(asNamespace("tmcmc")))
  table <- asNamespace("tmcmc")[[".__S3MethodsTable__."]]
  withr::defer(rm(list = paste(names(methods), class, sep = "."), envir = table), env)
}

# A kernel and a leaf of classes that the package has no methods for. C runs them as a random walk.
new_kind <- function(...) new_kernel("new", "a new kernel", ...)
new_spec <- function(kernel, variables, index = NULL) {
  new_leaf("new", type = "rwm", index = index, fraction = 1, scale = new_scale(1, 0.3), tally = 7)
}

test_that("a kernel needs only its spec, alone or inside another", {
  local_methods("tmcmc_kernel_new", kernel_spec = new_spec)
  probs <- c(0.1, 0.5, 0.9)
  for (kernel in list(new_kind(), kernel_blocks(list(1, 2), new_kind()), kernel_tempered(new_kind(), c(1, 0.5)))) {
    fit <- tmcmc(target_normal(2, 5, 3), c(0, 0), 1e4, kernel = kernel, chains = 2, seed = 1)
    expect_quantiles(fit, rbind(qnorm(probs, 5, 3), qnorm(probs, 5, 3)), probs)
  }
})

test_that("a kernel takes part in every step of warm-up through its methods", {
  called <- character()
  noting <- function(name, value) {
    called <<- c(called, name)
    value
  }
  local_methods(
    "tmcmc_kernel_new",
    kernel_spec = new_spec, kernel_counters = function(kernel) "tally",
    kernel_start = function(kernel, chain, config) noting("start", chain),
    kernel_schedule = function(kernel, chain, config) default_schedule(chain, config, first = 1000, final_share = 1 / 8),
    kernel_prepare = function(kernel, chain, config) {
      noting(c(if (chain$warmup$done == 0) paste("at", chain$point), paste(chain$warmup[c("stage", "length")])), chain)
    },
    kernel_learn = function(kernel, chain, window, config) noting("learn", chain),
    kernel_report = function(kernel, fit) list(header = "A header.", advice = "Some advice.")
  )
  local_methods(
    "tmcmc_leaf_new",
    leaf_start = function(leaf, chain, config) noting("leaf start", leaf),
    leaf_adjust_guess = function(leaf, guess, chain) replace(guess, "position", 9),
    leaf_reshape = function(leaf, learned, config) replace(leaf, "sd", list(learned$shape))
  )
  fit <- tmcmc(target_normal(1, sd = 50), 1, 100, kernel = new_kind(), warmup = 8000, seed = 1)
  windows <- rbind("window", c(1000, 2000, 4000), "learn")
  expect_identical(called, c("leaf start", "start", "at 9", windows, "scale", 1000))
  expect_identical(fit$chains[[1]]$kernel$tally, 0)
  expect_equal(fit$chains[[1]]$kernel$sd, 50, tolerance = 0.25)
  expect_output(print(fit), "A header.*Some advice")
})
