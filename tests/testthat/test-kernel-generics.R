local_methods <- function(class, ..., env = parent.frame()) {
  methods <- list(...)
  Map(registerS3method, names(methods), class, methods, list(asNamespace("tmcmc")))
  table <- asNamespace("tmcmc")[[".__S3MethodsTable__."]]
  withr::defer(rm(list = paste(names(methods), class, sep = "."), envir = table), env)
}

# A kernel and a leaf of classes that the package has no methods for. C runs them as a random walk.
new_kind <- function(...) new_kernel("new", "a new kernel", ...)
new_spec <- function(kernel, variables, index = NULL) {
  scale <- new_scale(1, 0.3)
  new_move("new", type = "rwm", index = index, fraction = 1, scale = scale, tally = 7, counters = "tally")
}

test_that("a kernel needs only its spec, alone or inside another", {
  local_methods("tmcmc_kernel_new", kernel_spec = new_spec)
  probs <- c(0.1, 0.5, 0.9)
  for (kernel in list(new_kind(), kernel_blocks(list(1, 2), new_kind()), kernel_tempered(new_kind(), c(1, 0.5)))) {
    fit <- tmcmc(target_normal(2, 5, 3), c(0, 0), 1e4, kernel = kernel, chains = 2, seed = 1)
    expect_quantiles(fit, rbind(qnorm(probs, 5, 3), qnorm(probs, 5, 3)), probs)
  }
})

test_that("a move takes part in every step of warm-up through its methods, alone or in a block", {
  called <- character()
  noting <- function(name, value) {
    called <<- c(called, name)
    value
  }
  local_methods("tmcmc_kernel_new", kernel_spec = new_spec)
  local_methods(
    "tmcmc_move_new",
    move_start = function(move, chain, config) noting("start", move),
    move_schedule = function(move, chain, config) default_schedule(move, config, first = 1000, final_share = 1 / 8),
    move_prepare = function(move, chain, config) {
      noting(c(if (chain$warmup$done == 0) paste("at", chain$point), paste(chain$warmup[c("stage", "length")])), move)
    },
    move_learn = function(move, chain, config) noting("learn", move),
    move_report = function(move, moves, fit, part) switch(part, header = "A header.", advice = "Some advice."),
    move_adjust_guess = function(move, guess, chain) replace(guess, "position", 9),
    move_reshape = function(move, learned, config) replace(move, "sd", list(learned$shape))
  )
  for (kernel in list(new_kind(), kernel_blocks(list(1), new_kind()))) {
    called <- character()
    fit <- tmcmc(target_normal(1, sd = 50), 1, 100, kernel = kernel, warmup = 8000, seed = 1)
    windows <- rbind("window", c(1000, 2000, 4000), "learn")
    expect_identical(called, c("start", "at 9", windows, "scale", 1000))
    move <- find_move(fit$chains[[1]]$kernel, "new")
    expect_identical(move$tally, 0)
    expect_equal(move$sd, 50, tolerance = 0.25)
    expect_output(print(fit), "A header.*Some advice")
  }
})
