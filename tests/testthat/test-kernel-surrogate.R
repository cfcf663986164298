probs <- c(0.02, 0.25, 0.5, 0.75, 0.98)
per_evaluation <- function(fit) measure_fit(fit, 1)$ess_per_evaluation

test_that("a raw regression gets its exact posterior, at most of a draw for each evaluation", {
  model <- lm(mpg ~ wt + hp + disp, mtcars)
  design <- model.matrix(model)
  target <- function(p) -33 * log(p[5]) - sum((mtcars$mpg - design %*% p[-5])^2) / (2 * p[5]^2)
  lower <- c(rep(-Inf, 4), 0)
  fit <- tmcmc(target, c(0, 0, 0, 0, 1), 1e4, kernel = kernel_surrogate(), lower = lower, chains = 2, seed = 1)
  exact <- rbind(
    coef(model) + outer(sqrt(diag(vcov(model))), qt(probs, 28)), sqrt(deviance(model) / qchisq(1 - probs, 28))
  )
  expect_quantiles(fit, exact, probs)
  expect_gt(per_evaluation(fit), 0.25)
  expect_output(print(fit), "Surrogate: .* of iterations")
})

test_that("the tails are learned, from normal to Cauchy, and in many dimensions", {
  for (case in list(c(3, 1), c(50, 10), c(3, Inf), c(1, 4))) {
    d <- case[1]
    target <- target_t(d, case[2], cov = 0.9^abs(outer(1:d, 1:d, "-")))
    # A third of the chains take a Cauchy's tails for somewhat lighter ones, so that case gets many.
    chains <- if (case[2] == 1) 12 else 2
    fit <- tmcmc(target, rep(1, d), 1e4, kernel = kernel_surrogate(), keep = 1, chains = chains, seed = 1)
    expect_quantiles(fit, t(qt(probs, case[2])), probs, min_ess = 4000)
    learned <- vapply(fit$chains, function(chain) chain$kernel$mixture[[1]]$df, 0)
    expect_lt(abs(median(1 / learned) - 1 / case[2]), 0.15)
  }
})

test_that("a bent target gets a mixture, and the right answer", {
  banana <- function(x) -x[1]^2 / 2 - 2 * (x[2] - x[1]^2 / 2)^2
  fit <- tmcmc(banana, c(1, 1), 5000, kernel = kernel_surrogate(), chains = 8, seed = 1)
  # About half of all chains find that a split fits held-out draws better.
  expect_gt(max(vapply(fit$chains, function(chain) length(chain$kernel$mixture), 0)), 2)
  expect_quantiles(fit, t(qnorm(probs)), probs, min_ess = 2000)
})

test_that("it needs no first guess, and copes with edges, diagonal shapes and fixed ones", {
  half <- function(x) if (any(x < 0)) -Inf else -sum((x / c(1e-3, 100))^2) / 2
  for (adapt in list(adapt_auto(optimise = FALSE), adapt_auto("diagonal"), adapt_scam())) {
    fit <- tmcmc(half, c(1, 1), 1e4, kernel = kernel_surrogate(), adapt = adapt, chains = 2, seed = 1)
    expect_quantiles(fit, outer(c(1e-3, 100), qnorm((1 + probs) / 2)), probs)
  }
  for (warmup in c(1, 150, 700)) {
    expect_identical(
      chain_info(tmcmc(std_normal, 1:2, 20, kernel = kernel_surrogate(), warmup = warmup, seed = 1))$warmup, warmup
    )
  }
  spike <- collect_warnings(
    tmcmc(function(x) log(all(x == 1)), c(1, 1), 20, kernel = kernel_surrogate(), warmup = 5000)
  )
  expect_s3_class(spike[[1]], "tmcmc_warning_stuck")
})

test_that("a good surrogate of the user's gets long walks, and a poor one costs little", {
  run <- function(kernel) tmcmc(target_normal(4), numeric(4), 20000, kernel = kernel, chains = 2, seed = 1)
  good <- run(kernel_surrogate(target_t(df = 8)))
  expect_gt(good$chains[[1]]$kernel$move_size$ell, 50)
  plain <- per_evaluation(run(kernel_additive()))
  expect_gt(per_evaluation(good), 8 * plain)
  positive <- function(x) if (any(x < 0)) -Inf else -sum(x)
  for (poor in list(target_normal(mean = 3, sd = 0.05), positive)) {
    fit <- run(kernel_surrogate(poor))
    expect_quantiles(fit, t(qnorm(probs)), probs)
    expect_gt(per_evaluation(fit), 0.7 * plain)
  }
})

test_that("given settings are kept, and cores change nothing", {
  run <- function(...) plain(target_normal(), 1:2, 50, warmup = 3000, chains = 2, seed = 1, ...)
  spec <- run(kernel = kernel_surrogate(k = 7, df = 5, share = 0.3))$chains[[1]]$kernel
  expect_identical(c(spec$move_size$ell, spec$mixture[[1]]$df, spec$share), c(7, 5, 0.3))
  own <- kernel_surrogate(function(x) -sum(abs(x)))
  expect_same_run(run(kernel = own, cores = 2), run(kernel = own))
})

test_that("bad surrogates are refused, and their errors are told from the target's", {
  expect_refusal(kernel_surrogate("t"), "argument", "`surrogate`")
  expect_refusal(kernel_surrogate(k = 0), "argument")
  expect_refusal(kernel_surrogate(share = 1), "argument")
  expect_refusal(kernel_surrogate(std_normal, df = 3), "argument")
  expect_refusal(kernel_tempered(kernel_surrogate()), "combination")
  expect_refusal(quick(kernel = kernel_surrogate(target_normal(3))), "length", "`surrogate`")
  expect_refusal(quick(kernel = kernel_surrogate(function(x) stop("no"))), "target", "The surrogate failed")
  expect_refusal(quick(kernel = kernel_surrogate(function(x) x)), "return_value", "The surrogate's value")
  expect_refusal(quick(kernel = kernel_surrogate(function(x) if (x[1] > 1) Inf else 0)), "infinite", "The surrogate is")
  for (kernel in all_kernels[c("surrogate", "surrogate_own")]) {
    expect_damage_refused(quick(target_normal(), 1:4, kernel = kernel))
  }
})

test_that("the label names the method that is used", {
  expect_output(print(kernel_surrogate()), "independence sampler on a learned t mixture, mixed with additive TMCMC")
  expect_output(print(kernel_surrogate(k = 3, kernel = kernel_rwm())), "transitions on a learned .* random-walk")
  expect_output(print(kernel_surrogate(std_normal)), "surrogate transitions on your own density")
})
