released_versions <- 1:3

# The posterior mean of the scale of the fixtures' Poisson hierarchies, by quadrature.
mean_scale <- function(counts) {
  u <- seq(-6, 6, 0.02)
  tau <- seq(0.1, 6, 0.02)
  masses <- exp(-tau) * apply(outer(counts, exp(u), dpois) %*% outer(u, tau, dnorm, mean = 0), 2, prod)
  weighted.mean(tau, masses)
}

# The warm-up of these now ends with other moves, so they are judged by a function of their first variable.
known_means <- list(
  angle = list(of = cos, mean = -besselI(2, 1) / besselI(2, 0)), carry = list(of = identity, mean = mean_scale(1:12))
)

first_variable <- function(fit) as.matrix(fit)[, 1, drop = FALSE]

# The carrying moves now propose other steps, so these go on with other draws from the same posterior.
expect_same_posterior <- list(
  carry = function(fit) {
    tau <- first_variable(tmcmc_continue(fit, 3980))
    expect_within_error(mean(tau), mean_scale(round(exp(sin(1:24) + c(-1, 0, 1, 2)))), batch_error(tau))
  },
  no_field = function(fit) {
    old <- first_variable(tmcmc_continue(fit, 3980))
    new <- first_variable(spatial_glm(
      count ~ offset(log(time)) + (1 | crew), transform(rongelap[1:12, ], crew = c("a", "b", "c")), ~ x + y,
      field = FALSE, n_iter = 4000, chains = 1, seed = 1
    ))
    expect_within_error(mean(old), mean(new), sqrt(batch_error(old)^2 + batch_error(new)^2))
  }
)

for (version in released_versions) {
  fixture <- function(name) test_path("fixtures", sprintf("v%d-%s.rds", version, name))

  test_that(paste("the fits and the checkpoint of format version", version, "open whole and go on"), {
    expected <- readRDS(fixture("expected"))
    fits <- readRDS(fixture("fits"))
    path <- local_path()
    file.copy(fixture("checkpoint"), path)
    for (name in setdiff(names(fits), if (!requireNamespace("deSolve", quietly = TRUE)) "solver")) {
      old <- expected[[name]][seq_len(20), , , drop = FALSE]
      expect_identical(as.array(fits[[name]]), old)
      expect_output(print(fits[[name]]), "tmcmc fit")
      longer <- suppressWarnings(quietly(tmcmc_continue(fits[[name]], 5)), classes = "tmcmc_warning_overdispersion")
      if (name %in% names(expect_same_posterior)) {
        expect_identical(as.array(longer)[seq_len(20), , , drop = FALSE], old)
        suppressWarnings(quietly(expect_same_posterior[[name]](fits[[name]])), classes = "tmcmc_warning_overdispersion")
      } else {
        # Other maths libraries round differently.
        expect_equal(as.array(longer), expected[[name]], tolerance = 1e-6)
      }
    }
    expect_equal(as.array(tmcmc_resume(path)), expected$checkpoint, tolerance = 1e-6)
  })
}

for (version in released_versions) {
  test_that(paste("runs of format version", version, "that stopped in warm-up go on"), {
    saved <- readRDS(test_path("fixtures", sprintf("v%d-warmup.rds", version)))
    for (name in names(saved$fits)) {
      expect_output(print(saved$fits[[name]]), "stopped before it had kept a draw")
      fit <- quietly(tmcmc_continue(saved$fits[[name]]))
      expect_identical(fit$format_version, fit_format_version)
      expect_identical(chain_info(fit)$warmup, saved$info[[name]]$warmup)
      # These stopped in a stage that a later version changed, so they give other draws from the same posterior.
      sd <- if (version < 3 || name == "leapfrog") c(first_guess = 1, tempered = 1, leapfrog = sqrt(0.5))[name] else NA
      if (name %in% names(known_means)) {
        known <- known_means[[name]]
        values <- matrix(known$of(as.matrix(quietly(tmcmc_continue(fit, 3980)))[, 1]))
        expect_within_error(mean(values), known$mean, batch_error(values))
      } else if (is.na(sd)) {
        expect_equal(as.array(fit), saved$draws[[name]], tolerance = 1e-6, info = name)
        expect_equal(chain_info(fit), saved$info[[name]], tolerance = 1e-6, info = name)
      } else {
        longer <- quietly(tmcmc_continue(fit, 19980))
        expect_quantiles(longer, rbind(qnorm(c(0.1, 0.5, 0.9), 0, sd)), c(0.1, 0.5, 0.9), min_ess = 200)
      }
    }
  })
}

# The path and class of every field, without the user's own objects.
field_layout <- function(x, at = "fit") {
  inner <- if (is.list(x) && !grepl("(globals|locals|survey)$", at)) {
    Map(field_layout, unclass(x), paste(at, names(x) %||% rep("*", length(x)), sep = "$"))
  }
  sort(unique(c(paste(at, toString(oldClass(x))), unlist(inner))))
}

test_that("a migrated fit has the fields of a new one, so no field can change without its migration", {
  old <- lapply(readRDS(test_path("fixtures", "v1-fits.rds")), read_fit)
  for (name in setdiff(names(old), c("spatial", "varying"))) {
    config <- old[[name]]$config
    new <- with_globals(config, quietly(tmcmc(
      config$target$fun %||% config$target, setNames(rep(1, config$d), if (config$named) config$variables), 20,
      kernel = config$kernel, adapt = config$adapt, warmup = config$warmup, derived = config$derived$fun,
      lower = config$bounds$lower %||% -Inf, morph = if (name == "compiled") morph_isotropic(), seed = 1
    )))
    # A fit without this field goes on in R, as it began.
    new$config$translation <- NULL
    expect_identical(field_layout(old[[name]]), field_layout(new))
  }
  varying <- ttmcmc(target_normal(), list(a = 0, b = 0), 20, max_dim = 3, warmup = 100, seed = 1)
  # An old fit goes on without what warm-up now learns.
  varying$chains[[1]]$kernel[c("guides", "births")] <- list(list(), NULL)
  expect_identical(field_layout(old$varying), field_layout(varying))
  expect_identical(field_layout(old$spatial), field_layout(quick_spatial(prior = spatial_prior())))
  expect_identical(old$surrogate$config$kernel, kernel_surrogate())
})

test_that("a migrated chain has its first point if the fit kept that, and otherwise its last", {
  old <- readRDS(test_path("fixtures", "v3-fits.rds"))
  has_starts <- vapply(old, function(fit) !is.null(fit$config$translation$starts), NA)
  expect_setequal(has_starts, c(TRUE, FALSE))
  for (fit in old) {
    known <- fit$config$translation$starts %||% fit$chains
    expect_equal(lapply(read_fit(fit)$chains, `[[`, "first_point"), lapply(known, `[[`, "point"), ignore_attr = TRUE)
  }
})

test_that("a damaged fit of format version 1 gets a classed error", {
  fit <- readRDS(test_path("fixtures", "v1-fits.rds"))$default
  for (field in c("job", "chains")) {
    expect_refusal(summary(replace(fit, field, list(1))), "state")
  }
  for (version in list(0, 1.5, NA, "1")) {
    expect_refusal(summary(replace(fit, "format_version", version)), "format")
  }
})

test_that("a migration gives solvers their later settings, and a chain its plan", {
  old <- readRDS(test_path("fixtures", "v3-fits.rds"))
  expect_identical(read_fit(old$carry)$chains[[1]]$kernel$choice, "carry")
  density <- function(x) -uniroot(function(z) z^3 + z - x, c(0, 0.1), extendInt = "yes", tol = 1e-10)$root^2
  fit <- quick(target_r(density, translate = TRUE), 1, 5)
  saved <- read_fit(fit)
  saved$config$translation$target$program$solvers[[1]]$most_extensions <- NULL
  expect_refusal(tmcmc_continue(saved, 5), "state", "`most_extensions`")
  saved$config$translation <- migrate_solvers_from_version_3(saved$config$translation)
  expect_identical(as.array(tmcmc_continue(saved, 5)), as.array(tmcmc_continue(fit, 5)))
})
