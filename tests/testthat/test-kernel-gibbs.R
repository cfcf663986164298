gibbs_of <- function(fit) fit$chains[[1]]$kernel

test_that("the fit says how the integers move, and why a black box is slow", {
  printed <- function(...) paste(capture.output(print(quietly(carried(..., chains = 1)))), collapse = " ")
  expect_match(printed(occupancy$f, occupancy$init, 50), "Gibbs steps for the integers.*Integers: 40 summed out")
  expect_match(printed(narrow_spike$f, narrow_spike$init, 50), "Scales: sigma carries beta Integers: 5 moved")
  chain <- function(z) sum(z[-1] * z[-6]) / 2
  expect_match(printed(chain, list(z = binary(numeric(6))), 50), "Integers: 6 updated given the rest, in 2 groups")
  black_box <- printed(target_r(occupancy$f, translate = FALSE), occupancy$init, 5, warmup = 10)
  expect_match(black_box, "one at a time.*slow because each of its 40 integers.*translated")
  expect_no_match(printed(occupancy$f, occupancy$init, 50), "slow because")
})

test_that("one evaluation serves all independent integers", {
  evaluations <- vapply(c(10, 1000), FUN.VALUE = 0, function(n) {
    fit <- carried(function(z) sum(z * sin(seq_len(n))), list(z = binary(numeric(n))), 100, keep = 1, chains = 1)
    fit$chains[[1]]$evaluations
  })
  expect_lt(max(evaluations), 100 * 3.5)
})

test_that("wide integers are summed out only if the reals are tied to them", {
  expect_true(all(gibbs_of(carried(abundance$f, abundance$init, 1, chains = 1))$widths > 10))
  apart <- function(x, k) normal(x) + sum(dpois(k, 30, log = TRUE))
  expect_identical(gibbs_of(carried(apart, list(x = 0, k = param_integer(1:2, 0)), 1, chains = 1))$widths, c(1L, 1L))
})

test_that("warm-up goes on while the integers drift", {
  target <- function(k) -sum((k - 1e9)^2) / 200
  expect_lt(max(abs(as.matrix(carried(target, list(k = param_integer(numeric(20))), 5)) - 1e9)), 60)
  # Each of these holds the other back, so they can only creep.
  creeping <- function(x, k) normal(x) - 3 * (k[1] - k[2])^2 - abs(k[1] - 300)
  ends <- as.matrix(quietly(carried(creeping, list(x = 0, k = param_integer(c(0, 0))), 5)))
  expect_lt(max(abs(ends[, 2:3] - 300)), 15)
})

test_that("extras and derived variables belong to the draw's own integers", {
  target <- function(psi, p, z) list(occupancy$f(psi, p, z), occupied = sum(z))
  fit <- carried(target, occupancy$init, 200, derived = function(z) c(twice = 2 * sum(z)), chains = 1)
  draws <- as.matrix(fit)
  expect_identical(draws[, "occupied"], rowSums(draws[, 3:42]))
  expect_identical(draws[, "twice"], 2 * draws[, "occupied"])
  expect_equal(c(log_density(fit)), apply(draws, 1, function(x) occupancy$f(x[1], x[2], x[3:42])))
})

test_that("errors and NaNs of the target are reported, whichever variable brings them", {
  init <- list(x = 0, z = param_integer(c(1, 1), 0, 2))
  base <- function(x, z) normal(x, sum(z) / 4)
  at_integer <- function(x, z) if (any(z == 2)) stop("no twos") else base(x, z)
  at_real <- function(x, z) if (x > 1.5) stop("too high") else base(x, z)
  for (translate in c(TRUE, FALSE)) {
    expect_refusal(carried(target_r(at_integer, translate = translate), init), "target", "no twos")
    expect_refusal(carried(target_r(at_real, translate = translate), init), "target", "too high")
  }
  expect_warning(fit <- carried(target_r(at_integer, on_error = "reject"), init), class = "tmcmc_warning_rejected")
  z <- as.array(fit)[, , "z[1]"]
  expect_within_error(mean(z), 0.5, batch_error(z))
  expect_warning(carried(function(x, z) base(x, z) + sum(0 / (2 - z)), init), class = "tmcmc_warning_undefined")
})

test_that("any length of warm-up and any scheme works", {
  for (model in list(occupancy, abundance, narrow_spike)) {
    run <- function(...) suppressWarnings(carried(model$f, model$init, 5, chains = 1, ...))
    for (warmup in c(0, 1, 60, 1000)) {
      expect_identical(chain_info(run(warmup = warmup))$warmup, warmup)
    }
    for (adapt in list(adapt_auto(optimise = FALSE), adapt_scale(max_warmup = 300), adapt_atchade())) {
      expect_output(print(run(adapt = adapt, warmup = 300)), "Gibbs steps")
    }
  }
})

test_that("a limit that comes with the tiles leaves room for the last stage of warm-up", {
  fit <- carried(abundance$f, abundance$init, 1, chains = 1)
  chain <- fit$chains[[1]]
  chain$warmup$done <- 2 * tile_settings$most_warmup
  expect_gt(schedule_of(chain, fit$config)$limit, chain$warmup$done)
})

test_that("draws do not depend on the cores or a stop in warm-up", {
  local_inside(slice_seconds = 0.0005)
  bent <- list(f = bent_line(20)$f, init = list(b = numeric(3), k = param_integer(16, 1, 20)))
  for (model in list(abundance, narrow_spike, margins, bent)) {
    run <- function(...) quietly(carried(model$f, model$init, 30, warmup = 2500, ...))
    whole <- run()
    expect_same_run(run(cores = 2), whole)
    for (saves in c(1, 6, 20)) local({
      local_inside(new_throttle = function(seconds) {
        list(due = function() TRUE, time = function(code) if ((saves <<- saves - 1) == 0) stop("stopped") else code)
      })
      expect_error(run(checkpoint = local_path()), "stopped")
      expect_same_run(quietly(suppressMessages(tmcmc_continue(tmcmc_last_fit()))), whole)
    })
  }
})

test_that("a damaged kernel is refused, and never crashes", {
  tiled <- function(x, k) normal(x, k[1] / 2, 0.1) + sum(dpois(k, 5, log = TRUE))
  expect_damage_refused(carried(tiled, list(x = c(0, 0), k = param_integer(c(1, 1), 0, c(Inf, 3))), 1, chains = 1))
  expect_damage_refused(carried(narrow_spike$f, narrow_spike$init, 1, chains = 1))
})
