std_normal <- function(x) -0.5 * sum(x * x)

# A short run without warm-up, for tests that are not about the distribution.
quick <- function(target = std_normal, init = c(0.1, 0.2), n_iter = 100, ..., seed = 1) {
  tmcmc(target, init, n_iter, ..., adapt = FALSE, seed = seed)
}

# The paper's plain sampler at a given length, for tests of it and of what is the same under every kernel. It is a copy
# of tmcmc(), so that R matches its arguments in the same way.
plain <- tmcmc
formals(plain)[c("n_iter", "kernel")] <- list(10000, quote(kernel_additive()))

# expect_error() would build a backtrace of each refusal, which takes longer than the call.
expect_refusal <- function(code, cause, pattern = NULL) {
  outcome <- tryCatch(list(code), tmcmc_error = identity)
  said <- if (inherits(outcome, "tmcmc_error")) conditionMessage(outcome) else "no error"
  expect(
    inherits(outcome, paste0("tmcmc_error_", cause)) && grepl(pattern %||% "", said),
    paste0("`", deparse1(substitute(code)), "` gave ", class(outcome)[1], " (", said, "), not ", cause, " ", pattern)
  )
  invisible(outcome)
}

# With a tolerance of 4.5 standard errors, 1,000 checks of correct code all pass with probability 0.99.
expect_within_error <- function(estimate, truth, standard_error) {
  expect_lt(max(abs(estimate - truth) / standard_error), 4.5)
}

# `values` are independent, such as one from each chain.
expect_mean <- function(values, truth, rounding = 0) {
  expect_within_error(mean(values), truth, sd(values) / sqrt(length(values)) + rounding / 4.5)
}

# The Monte Carlo error of the mean of an iteration x chain matrix, by batch means.
batch_error <- function(x, batches = 20) {
  means <- colMeans(matrix(x, ncol = batches * ncol(x)))
  sd(means) / sqrt(length(means))
}

# `quantiles` has a row for each variable and a column for each of `probs`.
expect_quantiles <- function(fit, quantiles, probs, min_ess = 400) {
  draws <- as.array(fit)
  table <- summary(fit)
  expect_gt(min(table$ess_bulk), min_ess)
  expect_lt(max(table$rhat), 1.02)
  for (j in seq_len(nrow(quantiles))) {
    below <- lapply(quantiles[j, ], function(q) matrix(draws[, , j] <= q, nrow(draws)))
    expect_within_error(sapply(below, mean), probs, sapply(below, batch_error))
  }
}

collect_warnings <- function(code) {
  found <- list()
  withCallingHandlers(code, warning = function(w) {
    found[[length(found) + 1]] <<- w
    invokeRestart("muffleWarning")
  })
  found
}

skip_unless_installed_copy <- function() {
  skip_if_not(file.exists(system.file("Meta", package = "tmcmc")), "needs the installed package")
}

# The index of every element of a nested list.
field_paths <- function(x, at = NULL) {
  c(
    if (!is.null(at)) list(at),
    if (is.list(x)) do.call(c, lapply(seq_along(x), function(i) field_paths(x[[i]], c(at, i))))
  )
}

# Puts junk in each field of the request to C in turn. C must refuse it or run, and never crash.
expect_damage_refused <- function(fit) {
  request <- list(
    model = config_model(fit$config), chains = fit$chains,
    stages = list(list(n_iter = 120, tuning = TRUE, chain_index = 1L, recorder = new_recorder(120, 1, 1:4, 1)))
  )
  outcomes <- character()
  for (path in field_paths(request)) {
    for (junk in list("a", NA, -1, NaN, 1e9L, numeric(), list(), raw(32), c(1, 2, 3))) {
      damaged <- request
      damaged[[path]] <- junk
      outcomes <- c(outcomes, tryCatch(
        with_open_chains(damaged, function(run) typeof(.Call(ffi_chains_advance, run, 1, 1))),
        tmcmc_error_state = function(e) "refused"
      ))
    }
  }
  expect_setequal(outcomes, c("refused", "double"))
}

stationary_fit <- function(d, kernel, n_iter = 20000, chains = 60) {
  starts <- withr::with_seed(d, matrix(rnorm(chains * d), chains))
  tmcmc(
    target_normal(d), starts, n_iter,
    kernel = kernel, adapt = FALSE, thin = n_iter, keep = 1, chains = chains, seed = d
  )
}

# The draws of a chain on a flat target, where only the kernel's own correction rejects.
flat_path <- function(kernel, init, n_iter = 2000) as.matrix(quick(function(x) 0, init, n_iter, kernel = kernel))

jumps_of <- function(kernel, d) diff(as.matrix(quick(function(x) 0, numeric(d), 4001, kernel = kernel)))

# For a slow test whose C code quicker tests reach too.
skip_if_sanitizing <- function() skip_if(nzchar(Sys.getenv("TMCMC_SANITIZING")), "too slow under the sanitizers")
