test_that("derived variables get a row for each kept draw, from all the variables, and change no draw", {
  run <- function(...) quick(target_normal(), c(a = 1, b = 2), thin = 7, lower = c(b = 0), chains = 2, ...)
  plain <- as.matrix(run())
  fit <- run(keep = "a", derived = function(x) c(sum = x[["a"]] + x[["b"]], large = x[["b"]] > 1), cores = 2)
  expect_equal(as.matrix(fit), cbind(a = plain[, 1], sum = rowSums(plain), large = plain[, 2] > 1), ignore_attr = TRUE)
  expect_identical(summary(fit)$variable, c("a", "sum", "large"))
})

test_that("lists, matrices, unnamed, constant and missing values all get names and summaries", {
  fit <- quick(derived = function(x) list(v = x, m = diag(2), 5, gap = if (x[1] > 0) NA else 1))
  expect_identical(
    fit_variables(fit)[-(1:2)], c("v[1]", "v[2]", "m[1,1]", "m[2,1]", "m[1,2]", "m[2,2]", "derived[3]", "gap")
  )
  expect_identical(summary(fit)$mean[9:10], c(5, NA))
  withr::local_pdf(NULL)
  expect_identical(plot(fit, c("gap", "derived[3]")), fit)
})

test_that("ttmcmc() and spatial_glm() pass what the user knows", {
  fit <- ttmcmc(
    target_normal(), list(a = 0, b = 0), 200, max_dim = 3, warmup = 0, derived = function(p) c(k = length(p$b))
  )
  expect_equal(as.matrix(fit)[, "k"], c(dimensions(fit)))
  expect_identical(summary(fit, 2)["k", "mean"], 2)
  fit <- quick_spatial(derived = function(x) c(third = x[[6]], range = 3 / x[["alpha"]]))
  expect_identical(as.matrix(fit)[, "third"], as.matrix(fit)[, "S[3]"])
  places <- data.frame(x = -6000, y = -3300)
  expect_equal(predict(fit, places, type = "link"), predict(quick_spatial(), places, type = "link"))
})

test_that("a bad function is refused with its place, and loses nothing", {
  expect_refusal(quick(derived = "sum"), "argument")
  expect_refusal(quick(derived = function(x) "a"), "derived", "at the start.*returned \"a\"")
  expect_refusal(quick(init = c(a = 0), derived = exp), "names", "`a`")
  expect_refusal(quick(derived = function(x) if (x[1] > 0) c(a = 1) else c(b = 1)), "derived", "same variables")
  error <- expect_refusal(quick(derived = failing_at(32)), "derived", "iteration 31 .*gave up")
  fit <- tmcmc_continue(tmcmc_last_fit())
  expect_same_run(fit, quick(derived = std_normal))
  expect_identical(error$point, as.matrix(fit)[31, 1:2])
  withr::local_options(tmcmc.memory_limit = 5000)
  expect_refusal(quick(derived = function(x) 1:10), "memory", "12 variables")
})

test_that("a fit goes to posterior, coda and bayesplot as it is, and to loo through derived", {
  lapply(c("posterior", "coda", "bayesplot", "loo"), skip_if_not_installed)
  y <- sleep$extra
  pointwise <- function(mu) dnorm(y, mu, 2, log = TRUE)
  fit <- plain(
    function(mu) sum(pointwise(mu)), c(mu = 0), 5000,
    derived = function(mu) list(log_lik = pointwise(mu)), chains = 2, seed = 1
  )
  expect_equal(posterior::summarise_draws(fit)$ess_bulk, summary(fit)$ess_bulk, ignore_attr = TRUE)
  expect_identical(coda::varnames(coda::as.mcmc.list(fit))[1:2], c("mu", "log_lik[1]"))
  expect_identical(bayesplot::mcmc_trace(fit, pars = "mu")$data$value, unname(as.matrix(fit)[, "mu"]))
  log_lik <- as.array(fit)[, , -1]
  estimate <- loo::loo(log_lik, r_eff = loo::relative_eff(exp(log_lik)))
  exact <- sum(dnorm(y, (sum(y) - y) / 19, 2 * sqrt(20 / 19), log = TRUE))
  expect_within_error(estimate$estimates["elpd_loo", 1], exact, 0.04)
})
