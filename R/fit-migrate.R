# Converts a fit from each released format to the next. A migration spells out the names and values that it needs,
# so that later changes to the rest of the package do not alter it.

#' @param fit A `tmcmc_fit` of any known format version.
#' @return The fit in the current format.
#' @noRd
migrate_fit <- function(fit) {
  migrations <- list(migrate_from_version_1, migrate_from_version_2, migrate_from_version_3)
  while (fit$format_version < fit_format_version) {
    fit <- migrations[[fit$format_version]](fit)
    fit$format_version <- as.integer(fit$format_version + 1)
  }
  fit
}

#' @param x List, or `NULL`.
#' @param ... Strings: each new name, named by the old one. A field that is absent is skipped.
#' @return `x`.
#' @noRd
rename_fields <- function(x, ...) {
  new <- c(...)
  at <- which(names(x) %in% names(new))
  if (length(at) > 0) {
    names(x)[at] <- new[names(x)[at]]
  }
  x
}

#' @param fit A `tmcmc_fit` of format version 1.
#' @return The fit with the fields of version 2.
#' @noRd
migrate_from_version_1 <- function(fit) {
  fit <- rename_fields(fit, job = "config")
  fit$config <- migrate_config_from_version_1(fit$config)
  fit$chains <- lapply(fit$chains, function(chain) {
    chain$kernel <- migrate_spec_from_version_1(chain$kernel)
    chain$warmup <- rename_fields(chain$warmup, rows = "min_draws")
    chain$warmup$guess_calls <- 0
    chain$warmup$learned <- rename_fields(chain$warmup$learned, parts = "components", whole = "overall")
    chain[c("errors", "first_error")] <- list(0, numeric(length(chain$point)))
    chain
  })
  fit
}

#' @param config List: what version 1 called `job`.
#' @return The list as version 2 has it.
#' @noRd
migrate_config_from_version_1 <- function(config) {
  config <- rename_fields(config, origin = "start_log_density")
  config$target <- rename_fields(config$target, parts = "vector_names")
  config$kernel <- rename_fields(config$kernel, guide = "approximation")
  if (isTRUE(config$adapt$optimise)) {
    config$adapt$scout <- TRUE
  }
  kernel <- config$kernel
  if (inherits(kernel, "tmcmc_kernel_surrogate")) {
    config$kernel$label <- surrogate_label(!is.null(kernel$surrogate), !is.null(kernel$steps), kernel$kernel$label)
  }
  if (inherits(config$target, "tmcmc_target_spatial")) migrate_spatial_from_version_1(config) else config
}

#' @param spec List: a chain's kernel in version 1, or a part of it.
#' @return The list as version 2 has it.
#' @noRd
migrate_spec_from_version_1 <- function(spec) {
  spec <- rename_fields(
    spec,
    effort = "move_size", least = "min_size", most = "max_size", tried = "n_proposed", made = "n_accepted",
    jumps = "squared_jumps", jumps_tried = "jumps_proposed", jumps_made = "jumps_accepted", origins = "last_ends",
    guide = "approximation"
  )
  for (name in intersect(c("scale", "move_size"), names(spec))) {
    spec[[name]] <- rename_fields(spec[[name]], turns = "sign_changes")
  }
  if (identical(spec$type, "along")) {
    spec$type <- "target_moves"
  }
  if (!is.null(spec$kernels)) {
    spec$kernels <- lapply(spec$kernels, migrate_spec_from_version_1)
  }
  spec
}

#' @param fit A `tmcmc_fit` of format version 2.
#' @return The fit with the fields of version 3.
#' @noRd
migrate_from_version_2 <- function(fit) {
  config <- fit$config
  config$watched <- list(globals = as.character(names(config$globals)), locals = list())
  config$kernel[c("last_stage", "staged")] <- NULL
  if (inherits(config$adapt, "tmcmc_adapt_scheduled")) {
    config$adapt <- structure(
      list(label = "scale", shape = "fixed", optimise = FALSE, acceptance = NULL, max_warmup = NULL),
      class = "tmcmc_adapt"
    )
  }
  fit$config <- if (identical(config$class, "tmcmc_spatial")) migrate_spatial_from_version_2(config) else config
  fit$chains <- lapply(fit$chains, function(chain) {
    chain[c("overflows", "first_overflow", "unsolved", "first_unsolved")] <- list(0, numeric(length(chain$point)))
    chain$kernel <- map_leaves(chain$kernel, function(leaf) {
      if (identical(leaf$type, "leapfrog")) with_divergence_record(leaf, config) else leaf
    })
    migrate_warmup_from_version_2(rename_fields(chain, bowl = "minimum"), config)
  })
  fit
}

#' Carry a chain's warm-up over to the one schedule
#'
#' A chain in a stage that no longer exists begins warm-up again, from its position and its tuned kernel.
#'
#' @return The chain.
#' @noRd
migrate_warmup_from_version_2 <- function(chain, config) {
  stage <- chain$warmup$stage
  chain$warmup[c("probe_log", "min_draws", "rival", "rounds")] <- NULL
  if (stage == "kernel" || stage == "scale" && identical(chain$kernel$type, "tempered")) {
    chain <- with_new_warmup(chain, config)
  } else if (inherits(config$kernel, "tmcmc_kernel_auto") && !is.na(chain$warmup$settled)) {
    kind <- if (identical(chain$kernel$type, "surrogate")) "surrogate" else "leapfrog"
    chain$chosen <- structure(list(), class = paste0("tmcmc_kernel_", kind))
  }
  chain
}

#' @param fit A `tmcmc_fit` of format version 3.
#' @return The fit with the fields of version 4.
#' @noRd
migrate_from_version_3 <- function(fit) {
  starts <- fit$config$translation$starts
  fit$chains <- lapply(fit$chains, function(chain) {
    # Only a translated run kept its starts.
    chain$first_point <- unname(Find(function(start) identical(start$id, chain$id), starts)$point %||% chain$point)
    # Only a chain with this count rejects failures far from the posterior.
    chain$distant <- if (inherits(fit$config$kernel, "tmcmc_kernel_auto")) 0
    chain
  })
  if (identical(fit$config$class, "tmcmc_spatial")) {
    fit$config <- migrate_spatial_from_version_3(fit$config)
    fit$chains <- lapply(fit$chains, migrate_sweeps_from_version_3)
  }
  fit$config$translation <- migrate_solvers_from_version_3(fit$config$translation)
  fit$chains <- migrate_solvers_from_version_3(fit$chains)
  fit <- if (identical(fit$config$class, "tmcmc_varying")) migrate_varying_from_version_3(fit) else fit
  migrate_moves_from_version_3(fit)
}

#' @param x Any object, in which programs may be nested.
#' @return `x`, whose solvers have the settings that version 3 took for granted.
#' @noRd
migrate_solvers_from_version_3 <- function(x) {
  if (is.list(x)) {
    x[] <- lapply(x, migrate_solvers_from_version_3)
    x[["fixed_length"]] <- if (identical(x[["method"]], "ode")) Inf
    x[["most_extensions"]] <- if (identical(x[["method"]], "root")) 2200
  }
  x
}

#' @return The fit, which goes on without guides, as it began.
#' @noRd
migrate_varying_from_version_3 <- function(fit) {
  fit$config$kernel$learns_guides <- FALSE
  fit$chains <- lapply(fit$chains, function(chain) {
    chain$kernel$kernels <- c(chain$kernel$kernels, chain$kernel$kernels[1])
    chain$kernel <- c(chain$kernel, list(
      guides = list(), births = NULL, log_masses = numeric(), explores = FALSE, penalties = numeric(), local_rounds = 1,
      guided_accepted = 0
    ))
    chain
  })
  fit
}
