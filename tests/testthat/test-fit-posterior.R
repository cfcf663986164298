test_that("posterior's functions give for a fit what they give for its draws", {
  skip_if_not_installed("posterior")
  fit <- quick(std_normal, c(a = 0, b = 1), 40, chains = 2)
  draws <- posterior::as_draws_array(as.array(fit))
  uses <- list(
    posterior::variables, posterior::nvariables, posterior::ndraws, posterior::nchains, posterior::niterations,
    posterior::merge_chains, posterior::split_chains, function(x) posterior::thin_draws(x, 4),
    function(x) posterior::subset_draws(x, "b", chain = 2), function(x) posterior::rename_variables(x, first = "a"),
    function(x) posterior::mutate_variables(x, one = 1), function(x) posterior::extract_variable_matrix(x, "a"),
    function(x) posterior::mutate_variables(x, x = a + b), function(x) posterior::bind_draws(x, x, along = "chain"),
    function(x) posterior::weight_draws(x, -(1:80), log = TRUE), function(x) posterior::nvariables(x, reserved = TRUE),
    function(x) withr::with_seed(1, posterior::resample_draws(posterior::merge_chains(x), 1:80)),
    posterior::chain_ids, posterior::draw_ids, posterior::iteration_ids, posterior::order_draws,
    posterior::repair_draws, posterior::as_draws_df, posterior::as_draws_matrix, posterior::as_draws_list
  )
  for (use in uses) {
    expect_identical(use(fit), use(draws))
  }
})

test_that("a default is the package's own", {
  skip_if_not_installed("posterior", "1.7.0")
  fit <- quick(n_iter = 2000)
  suppressMessages(expect_identical(posterior::thin_draws(fit), posterior::thin_draws(posterior::as_draws(fit))))
})

test_that("a diagnostic has a value for each variable", {
  skip_if_not_installed("posterior")
  for (fit in list(quick(init = c(a = 0), n_iter = 400), quick(init = c(a = 0, b = 9), n_iter = 400, chains = 2))) {
    for (name in c("ess_basic", "ess_bulk", "ess_median", "ess_sd", "ess_tail", "mcse_mean", "mcse_sd", "rhat")) {
      diagnostic <- getExportedValue("posterior", name)
      expected <- posterior::summarise_draws(fit, diagnostic)
      expect_equal(diagnostic(fit), setNames(as.double(expected[[2]]), expected$variable), info = name)
    }
  }
  expect_equal(posterior::ess_quantile(fit, 1:3 / 4)["b", ], posterior::ess_quantile(as.array(fit)[, , "b"], 1:3 / 4))
  expect_equal(posterior::rhat_basic(fit, split = FALSE)[["a"]], posterior::rhat_basic(as.array(fit)[, , "a"], FALSE))
})
