# Every future is out of time before it starts, as on a worker that is slow to take up a chain.
local_late_futures <- function(most, env = parent.frame()) {
  skip_if_not_installed("future")
  launch <- launch_future
  launched <- 0
  local_inside(env = env, deadline_in = function(seconds) function() TRUE, launch_future = function(...) {
    launched <<- launched + 1
    if (launched > most) stop("The futures make no progress.")
    launch(...)
  })
}

test_that("a chain that is told to pause at once still gets further in every future", {
  run <- function(...) plain(std_normal, 1, 20, warmup = 400, seed = 1, ...)
  for (optimise in c(FALSE, TRUE)) {
    local({
      adapt <- adapt_auto(optimise = optimise, scout = FALSE)
      whole <- run(adapt = adapt)
      local_late_futures(most = 100)
      expect_same_run(run(adapt = adapt, future = TRUE), whole)
    })
  }
})

test_that("a pause on the last iteration keeps the message of the first rejected error", {
  target <- target_r(function(x) if (x > 1) stop("too large") else -x^2 / 2, on_error = "reject")
  local_late_futures(most = 100)
  fit <- suppressWarnings(quick(target, 0, 200, future = TRUE))
  expect_true(has_program(fit$config, "target"))
  expect_identical(fit$chains[[1]]$error_message, "too large")
})
