groups <- rep(1:8, each = 8)
noise <- withr::with_seed(2, rnorm(64, 0, 1.1))

beside <- function(other, start, n_iter = 1000, ..., init = list(tau = positives(8), u = numeric(64), w = start)) {
  density <- function(tau, u, w) normal(noise, u) + normal(u, 0, tau[groups]) + normal(tau) + other(w)
  carried(density, init, n_iter, ...)
}

test_that("an angle or a long simplex gets a block of its own, and leaves the hierarchy its moves", {
  alone <- summary(beside(normal, 0), "tau")
  angle <- beside(function(w) 9 * cos(w), param_circular(0))
  simplex <- beside(function(w) sum(3 * log(w)), param_simplex(rep(1 / 12, 12)))
  for (fit in list(angle, simplex)) {
    expect_output(print(fit), "carry latent variables for tau, u\nThen: Hamiltonian.* for w.*because")
    own <- summary(fit, "tau")
    expect_gt(min(own$ess_bulk), min(alone$ess_bulk) / 2)
    expect_within_error(own$mean, alone$mean, sqrt(own$mcse_mean^2 + alone$mcse_mean^2))
  }
  cosine <- cos(as.array(angle)[, , "w"])
  expect_within_error(mean(cosine), besselI(9, 1) / besselI(9, 0), batch_error(cosine))
  squares <- as.array(simplex)[, , "w[12]"]^2
  expect_within_error(mean(squares), 4 * 5 / (48 * 49), batch_error(squares))
})

test_that("a plan of several blocks goes on from a stop, and serves a refit", {
  run <- function(...) quietly(beside(function(w) 9 * cos(w), param_circular(0), 30, ...))
  whole <- run()
  local_inside(slice_seconds = 0.0005)
  for (saves in c(1, 6, 25)) local({
    local_inside(new_throttle = function(seconds) {
      list(due = function() TRUE, time = function(code) if ((saves <<- saves - 1) == 0) stop("stopped") else code)
    })
    expect_error(run(checkpoint = local_path()), "stopped")
    expect_same_run(quietly(suppressMessages(tmcmc_continue(tmcmc_last_fit()))), whole)
  })
  # Two chains may take different places in the funnel for peaks, and would then begin again to share them.
  one <- run(chains = 1)
  expect_lt(chain_info(run(init = one, chains = 1, seed = 2))$warmup, chain_info(one)$warmup)
})

test_that("the fit says why a part has no better move", {
  printed <- function(target, init) capture.output(print(quietly(carried(target, init, 5, chains = 1, warmup = 300))))
  in_r <- target_r(std_normal, translate = FALSE)
  expect_match(printed(in_r, numeric(60)), "surrogate.*because the target has no gradient", all = FALSE)
  in_r <- target_r(function(a) cos(a), translate = FALSE)
  expect_match(printed(in_r, list(a = param_circular(0))), "additive.*no gradient and has angles", all = FALSE)
})
