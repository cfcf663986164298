test_that("posterior's functions give for a fit what they give for its draws", {
  skip_if_not_installed("posterior")
  fit <- quick(std_normal, c(a = 0, b = 1), 40, chains = 2)
  draws <- posterior::as_draws_array(as.array(fit))
  uses <- list(
    posterior::variables, posterior::nvariables, posterior::ndraws, posterior::nchains, posterior::niterations,
    posterior::merge_chains, posterior::split_chains, function(x) posterior::thin_draws(x, 4),
    function(x) posterior::subset_draws(x, "b", chain = 2), function(x) posterior::rename_variables(x, first = "a"),
    function(x) posterior::mutate_variables(x, one = 1), function(x) posterior::extract_variable_matrix(x, "a")
  )
  for (use in uses) {
    expect_identical(use(fit), use(draws))
  }
})

test_that("each method has the arguments of its generic, so that a default is the package's own", {
  skip_if_not_installed("posterior", "1.7.0")
  fit <- quick(n_iter = 2000)
  suppressMessages(expect_identical(posterior::thin_draws(fit), posterior::thin_draws(posterior::as_draws(fit))))
  methods <- getNamespaceInfo("tmcmc", "S3methods")
  generics <- unlist(methods[methods[, 4] %in% "posterior", 1])
  expect_gt(length(generics), 10)
  for (name in generics) {
    expect_identical(formals(paste0(name, ".tmcmc_fit")), formals(getExportedValue("posterior", name)), info = name)
  }
})
