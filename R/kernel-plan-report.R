# What the printed fit says of the plans of `kernel_auto()`.

#' @param fit A `tmcmc_fit`.
#' @return Character vector of lines, or `NULL` for another kernel.
#' @noRd
report_plans <- function(fit) {
  if (!inherits(fit$config$kernel, "tmcmc_kernel_auto")) {
    return(NULL)
  }
  plans <- vapply(fit$chains, function(chain) paste(describe_plan(chain$kernel, fit$config), collapse = "\nThen: "), "")
  chains <- split(vapply(fit$chains, `[[`, 0L, "id"), plans)
  titles <- if (length(chains) > 1) paste0("Plan in ", vapply(chains, format_chains, ""), ": ") else "Plan: "
  n_modes <- vapply(fit$chains, function(chain) length(chain$modes), 0)
  distant <- sum(unlist(lapply(fit$chains, `[[`, "distant")))
  walled <- walled_elements(fit$config$bounds)
  walled <- if (length(walled) > 0) enumerate(shorten_names(walled, fit$config$variables), 3)
  c(
    unlist(strsplit(paste0(titles, names(chains)), "\n")),
    if (!is.null(walled)) paste("Bounds: read from the density, for", walled),
    if (any(n_modes > 0)) paste("Modes: jumps between", format_range(n_modes[n_modes > 0], format_count)),
    if (distant > 0) paste("Rejected:", counted(distant, "proposal"), "far from the posterior, where the target failed")
  )
}

#' @return Character vector: for each block, its move, its variables unless it has all, and why it has no better move.
#' @noRd
describe_plan <- function(move, config) {
  rows <- plan_moves()
  plan <- find_move(move, "plan")
  c(if (is_move(move, "gibbs")) rows$gibbs$label, vapply(plan$kernels, FUN.VALUE = "", function(block) {
    main <- Find(function(inner) is_move(inner, names(rows)), all_moves(block, plan$index))
    variables <- if (!is.null(main$index)) shorten_names(elements_at(config, sort(main$index)), config$variables)
    row <- rows[[sub("tmcmc_move_", "", class(main))]]
    paste0(
      if (lacks_scales(main)) row$label_without_scales else row$label,
      if (length(variables) > 0) paste(" for", enumerate(variables, 3)),
      if (!is.null(block$reason)) paste0(", because ", block$reason)
    )
  }))
}
