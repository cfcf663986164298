#' Combine chains that ran as separate jobs
#'
#' Makes one fit from the chains of several, so that R-hat compares them all. It can be continued like any other.
#'
#' The fits must have the same model, data, settings and length, and each its own `seed`. The code and the data that
#' each fit has kept are compared, and the first fit's target is evaluated where each chain stands. Chains from the same
#' seed are copies of each other, which would make R-hat and the ESS look better than they are.
#'
#' Fits that chose their own lengths, without `n_iter` or by [tmcmc_until()], are first continued to the longest.
#'
#' @param ... Finished fits of [tmcmc()], [rwm()], [ttmcmc()] or [spatial_glm()], or one list of them.
#' @return A [`tmcmc_fit`][tmcmc_fit] with all the chains, in order.
#' @examples
#' job <- function(seed) tmcmc(function(x) -sum(x^2) / 2, c(a = 0, b = 0), chains = 1, seed = seed)
#' tmcmc_combine(lapply(1:4, job))
#' @export
tmcmc_combine <- function(...) {
  fits <- list(...)
  if (length(fits) == 1 && is.list(fits[[1]]) && !is.object(fits[[1]])) {
    fits <- fits[[1]]
  }
  if (length(fits) == 0) {
    stop_tmcmc("argument", "There are no fits to combine.")
  }
  fits <- unname(Map(fits, seq_along(fits), f = function(fit, i) {
    fit <- read_fit(check_class(fit, paste0("..", i), "tmcmc_fit", "tmcmc()"), whole = TRUE)
    if (!is_complete(fit)) {
      stop_tmcmc("unfinished", "Fit ", i, " is unfinished.\nFinish it with `tmcmc_continue()`.")
    }
    fit$chains <- lapply(fit$chains, function(chain) replace(chain, "seed", chain[["seed"]] %||% fit$config$seed))
    fit
  }))
  # Runs with goals chose their own lengths, so those are no sign of different jobs.
  had_goals <- all(vapply(fits, function(fit) !is.null(fit$stopped), NA))
  longest <- lapply(c(n_iter = "n_iter", thin = "thin"), function(name) max(sapply(fits, function(x) x$config[[name]])))
  configs <- lapply(fits, function(fit) {
    is_free <- had_goals && longest$thin %% fit$config$thin == 0
    config <- with_copies(fit, model_copy(fit))$config
    if (is_free) replace(config, names(longest), longest) else config
  })
  for (i in seq_along(fits)[-1]) {
    check_same_settings(configs[[1]], configs[[i]], i)
  }
  check_own_seeds(fits)
  check_same_values(fits)
  hand_over(joined_fit(lapply(fits, with_length, longest$n_iter, longest$thin)))
}

#' @param n_iter,thin Counts: at least the fit's, and a multiple of the fit's.
#' @return The fit, thinned and continued to that length.
#' @noRd
with_length <- function(fit, n_iter, thin) {
  fit[c("draws", "log_density")] <- thin_trace(fit, thin / fit$config$thin)[c("draws", "log_density")]
  fit$config$thin <- thin
  if (fit$config$n_iter == n_iter) {
    return(fit)
  }
  execution <- check_execution(length(fit$chains), NULL, progress = interactive())
  with_checked_fit(fit, function(fit) extend_fit(fit, n_iter, execution))
}

#' @return Named list: all that two fits must have in common, named as the user knows it.
#' @noRd
shared_settings <- function(config) {
  target <- config$target
  target[session_fields] <- NULL
  # A fit of an earlier release numbers the elements that have names.
  config$variables <- by_position(with_positions(config$variables, config$blocks))
  list(
    `kind of model` = config$class, variables = config[c("variables", "blocks")], bounds = config$bounds,
    target = target[setdiff(names(target), c("args", "data", "observations"))],
    data = list(target[["args"]], target[["data"]], target[["observations"]], watched_values(config)),
    `\`keep\` or \`derived\`` = list(stored_variables(config), config$derived$fun), `\`thin\`` = config$thin,
    `\`n_iter\`` = config$n_iter, kernel = config$kernel, `\`adapt\`` = config$adapt,
    translation = translated_roles(config)
  )
}

check_same_settings <- function(first, other, i) {
  differs <- !mapply(is_same_code, shared_settings(first), shared_settings(other))
  if (any(differs)) {
    name <- names(differs)[differs][1]
    stop_tmcmc(
      "combination", "Fit ", i, " differs from fit 1 in its ", name, ", so their chains cannot be pooled.\n",
      if (name == "`n_iter`") "Extend one with `tmcmc_continue()`." else "Give each job the same call and data.",
      fields = list(fit = i)
    )
  }
}

check_own_seeds <- function(fits) {
  seeds <- lapply(fits, function(fit) unique(chain_values(fit, "seed")))
  owners <- rep(seq_along(fits), lengths(seeds))
  seeds <- unlist(seeds)
  again <- anyDuplicated(seeds)
  if (again > 0) {
    stop_tmcmc(
      "seed", "Fits ", owners[match(seeds[again], seeds)], " and ", owners[again], " were both run with the seed ",
      sprintf("%.0f", seeds[again]), ", so their chains share their random numbers.\nGive each job its own `seed`, ",
      "such as its number. Without one, `set.seed()` must differ between the jobs.",
      fields = list(seed = seeds[again])
    )
  }
}

# Data may hide where no copy is kept, as in a file or in compiled code. A target that cannot run here is no fault.
check_same_values <- function(fits) {
  config <- fits[[1]]$config
  is_same <- function(chain, model) {
    tryCatch(is.null(check_same_target(chain, config, model)), tmcmc_error_changed = function(e) FALSE)
  }
  agree <- tryCatch(tmcmc_error = function(e) NULL, with_saved_globals(config, function(changed) {
    with_old_values(changed, {
      model <- config_model(config)
      vapply(fits, function(fit) is_same(fit$chains[[1]], model$in_r %||% model), NA)
    })
  }))
  if (length(unique(agree)) > 1) {
    i <- match(!agree[1], agree)
    stop_tmcmc(
      "combination", "The log densities of fit ", i, " and fit 1 come from different targets or data, so their chains ",
      "cannot be pooled.",
      fields = list(fit = i)
    )
  }
}

joined_fit <- function(fits) {
  gather <- function(f) {
    items <- do.call(c, lapply(fits, f))
    Map(replace, items, "id", seq_along(items))
  }
  config <- fits[[1]]$config
  chains <- gather(function(fit) fit$chains)
  config$start_log_density <- unlist(lapply(fits, function(fit) fit$config$start_log_density))
  if (!is.null(config$translation)) {
    config$translation$starts <- gather(function(fit) fit$config$translation$starts)
  }
  size <- replace(dim(fits[[1]]$draws), 2, length(chains))
  draws <- array(NA_real_, size, dimnames(fits[[1]]$draws))
  owners <- rep(seq_along(fits), lengths(lapply(fits, `[[`, "chains")))
  for (i in seq_along(fits)) {
    draws[, owners == i, ] <- fits[[i]]$draws
  }
  log_density <- array(unlist(lapply(fits, `[[`, "log_density")), size[1:2], dimnames(fits[[1]]$log_density))
  new_fit(config, list(chains = chains, draws = draws, log_density = log_density))
}
