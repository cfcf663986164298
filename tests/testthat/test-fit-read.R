fit <- plain(target_t(3, 6), c(a = 0, b = 0, c = 0), 20000, thin = 5, chains = 3, warmup = 9000, seed = 1)

test_that("a fit from a later version is refused, as is anything that is no fit", {
  newer <- fit
  newer$format_version <- 99L
  expect_refusal(summary(newer), "format", "version 99")
  expect_refusal(acceptance_rate(as.array(fit)), "argument", "`fit`")
})

test_that("every function of a fit gives the same for format version 1 as for its migration", {
  withr::local_pdf(NULL)
  drawn <- function(...) function(fit) grDevices::dev.cur() * is.list(suppressMessages(plot(fit, ...)))
  for_all <- list(
    as.array, as.matrix, as.data.frame, log_density, summary, acceptance_rate, jump_size, chain_info, drawn(),
    function(fit) capture.output(fit), function(fit) iact(fit, 2), function(fit) as.array(tmcmc_continue(fit, 2)),
    function(fit) as.array(suppressMessages(tmcmc_until(fit, ess = 0, rhat = 100)))
  )
  if (requireNamespace("posterior", quietly = TRUE) && requireNamespace("coda", quietly = TRUE)) {
    for_all <- c(for_all, posterior::as_draws, coda::as.mcmc.list)
  }
  for_some <- list(
    default = list(function(fit) ks_distance(fit, pnorm)), tempered = list(tempering_info),
    compiled = list(function(fit) tune_kernel(fit, n_iter = 1000, seed = 1)),
    varying = list(dimensions, function(fit) summary(fit, 3, "a"), drawn(dimension = 3)),
    spatial = list(predict, drawn(type = "map", grid = 5))
  )
  fits <- readRDS(test_path("fixtures", "v1-fits.rds"))
  for (name in names(fits)) {
    for (f in c(for_all, for_some[[name]])) {
      expect_identical(suppressWarnings(f(fits[[name]])), suppressWarnings(f(read_fit(fits[[name]]))))
    }
  }
})
