# What a fit says of its integers: how they move together, and what warmup-integers.R found of those that hardly change.

# An integer is idle if this share of at least so many draws has one value.
idle_share <- 0.999
least_idle_draws <- 1000

#' @return Character vector: the lines of the printed fit that name the moves which follow the kernel.
#' @noRd
report_joint_moves <- function(fit) {
  variables <- fit$config$variables
  integers <- elements_of_kind(fit$config$bounds, "integer")
  gather <- function(f) sort(unique(unlist(lapply(fit$chains, f))))
  tied <- gather(function(chain) lapply(chain$tied[c("ties", "blocks", "held")], `[[`, "items"))
  jumping <- gather(function(chain) lapply(chain$jumps$tables, `[[`, "integers"))
  coupled <- gather(function(chain) chain$couples$integers)
  c(
    if (length(coupled) > 0) paste("Drawn with their own reals:", enumerate(free_variables(fit$config)[coupled], 4)),
    if (length(tied) > 0) paste("Tied, and moved together:", enumerate(variables[integers[tied + 1]], 4)),
    if (length(jumping) > 0) paste("Jumps between likely values:", enumerate(free_variables(fit$config)[jumping], 4))
  )
}

integer_evidence <- function(fit) Find(length, lapply(fit$chains, `[[`, "weighed"))

#' @param elements Integer vector, or `NULL`.
#' @return Those of them that have one value at the end of every chain.
#' @noRd
agreed_elements <- function(fit, elements) {
  first <- fit$chains[[1]]$point[elements]
  elements[Reduce(`&`, lapply(fit$chains, function(chain) chain$point[elements] == first))]
}

#' @return Character vector: the integers whose other values were shown to have no mass.
#' @noRd
certain_integers <- function(fit) fit$config$variables[agreed_elements(fit, integer_evidence(fit)$certain)]

is_all_certain <- function(fit) length(certain_integers(fit)) == fit$config$d

#' @return Character vector: the stored integers that are idle, although another value has real mass.
#' @noRd
idle_integers <- function(fit) {
  evidence <- integer_evidence(fit)
  columns <- match(evidence$loose, fit$config$keep)
  rows <- sampled_rows(fit)
  is_idle <- vapply(seq_along(columns), FUN.VALUE = NA, function(k) {
    length(fit$log_density) >= least_idle_draws && !is.na(columns[k]) &&
      mean(fit$draws[rows, , columns[k]] == evidence$values[k]) >= idle_share
  })
  fit$config$variables[evidence$loose[is_idle]]
}

advise_idle_integers <- function(fit) {
  idle <- idle_integers(fit)
  if (length(idle) > 0) {
    config <- fit$config
    paste0(
      "The draws of ", enumerate(idle, 4), " hardly ever change, although other values have real mass once the other ",
      "variables adjust to them. The chains are stuck, so do not rely on these draws. ",
      if (!has_program(config, "target")) {
        "If the density is translated (see `?target_r`), `kernel_auto()` moves an integer with its reals."
      } else if (!inherits(config$kernel, "tmcmc_kernel_auto")) {
        "`kernel = kernel_auto()` moves an integer with its reals."
      } else {
        "Sum the integers out in the density, or tie them less tightly to the reals."
      }
    )
  }
}

#' Stop if a constraint has kept integers where they were, with no sign that they have no other values
#'
#' Integers that are all at their lower bounds, or all at their upper ones, have none under most constraints. A black
#' box cannot show which terms hold an integer, so there those at a bound count only if their whole block is held: the
#' sites at which a species was seen are not tied.
#'
#' @param fit A `tmcmc_fit`.
#' @noRd
stop_if_tied <- function(fit) {
  config <- fit$config
  held <- integer_evidence(fit)$held
  if (length(held) < 2) {
    return(invisible())
  }
  ranges <- .Call(ffi_draw_ranges, fit$draws)[, match(held, config$keep), drop = FALSE]
  held <- agreed_elements(fit, held[!(ranges[1, ] < ranges[2, ]) %in% TRUE])
  is_at <- function(bound) fit$chains[[1]]$point[held] == config$bounds[[bound]][held]
  if (!has_program(config, "target")) {
    blocks <- replace(integer(point_size(config)), elements_of_kind(config$bounds, "integer"), integer_blocks(config))
    held <- held[!blocks[held] %in% blocks[-held] | !is_at("lower") & !is_at("upper")]
  }
  if (length(held) > 1 && !all(is_at("lower")) && !all(is_at("upper"))) {
    stop_tmcmc(
      "tied", "The integers ", enumerate(config$variables[held], 4), " never changed. A constraint ties them ",
      "together, and no move was found that keeps it, so the draws are not from the posterior.\n",
      if (!has_program(config, "target")) "Constraints are read from a density that is translated (see `?target_r`). ",
      "Sample only those that are free, and compute the others from them. If they can have no other values, give them ",
      "with `param_fixed()`. `tmcmc_last_fit()` has the draws.", section_pointers("tied"),
      fields = list(variables = config$variables[held])
    )
  }
}
