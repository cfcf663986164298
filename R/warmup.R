# Warm-up is a sequence of legs. All that decides the next leg is in `chain$warmup`:
#   stage    "guess", "window", "scale", "kernel" (the kernel's own), "burn" (no tuning) or "done"
#   length   iterations in the next leg
#   done     iterations in the legs before it
#   settled  whether the last window had settled; NA without adaptation
#   shape    the working shape, which may be dense while the kernel's is not
#   learned  what a kernel remembers between windows
#   rows     the draws that a kernel wants a window to keep, if more than usual
#   window   the rows stored so far, if the chain has stopped within a window
# It depends neither on `n_iter` nor on the other chains.

largest_auto_dense <- 250
largest_guessed <- 2000

new_warmup <- function(job) {
  adapting <- !is.null(job$adapt) && !identical(job$warmup, 0)
  stage <- if (adapting) "guess" else if (isTRUE(job$warmup > 0)) "burn" else "done"
  list(stage = stage, length = job$warmup %||% 0, done = 0, settled = NA)
}

is_warming <- function(chain) chain$warmup$stage != "done"

#' @return Count: the most iterations that warm-up may take.
#' @noRd
warmup_limit <- function(job) {
  job$warmup %||% job$adapt$max_warmup %||% ceiling(min(1e4 * (job$d + 20), 2e9 / job$d))
}

#' @return Count: the part of that for the shape and the scale. A staged kernel keeps half for itself.
#' @noRd
shaping_limit <- function(job) ceiling(warmup_limit(job) / if (isTRUE(job$kernel$staged)) 2 else 1)

#' Prepare a chain for its scheme of adaptation, and plan the first window
#'
#' @param chain List, at the stage "guess".
#' @param job List from `new_job()`.
#' @param model List from `new_model()`.
#' @return The chain.
#' @noRd
begin_adaptation <- function(chain, job, model) UseMethod("begin_adaptation", job$adapt)

#' @rawNamespace S3method(begin_adaptation, tmcmc_adapt, begin_shaping)
begin_shaping <- function(chain, job, model) {
  adapt <- job$adapt
  given_dense <- !is.null(whole_factor(chain$kernel))
  dense <- switch(adapt$shape,
    auto = given_dense || job$d <= largest_auto_dense, dense = TRUE, diagonal = FALSE, given_dense
  )
  chain$warmup$shape <- initial_shape(chain$kernel, job$d, dense && job$d > 1)
  if (adapt$optimise && job$d <= largest_guessed) {
    chain <- apply_first_guess(chain, model)
  }
  if (adapt$optimise || adapt$shape %in% c("diagonal", "dense")) {
    chain$kernel <- reshape_kernel(chain$kernel, chain$warmup$shape, chain$position, job)
  }
  chain$warmup$settled <- FALSE
  chain <- learn_kernel(job$kernel, chain, NULL)
  plan_window(chain, job, max(300, 60 * job$d) * kernel_period(chain$kernel))
}

#' Let a kernel learn what only it needs, at the start and after each window
#'
#' @param window `NULL` at the start. Later a list: `positions`, their `log_density`, and `in_flux`.
#' @return The chain, which may have become unsettled.
#' @noRd
learn_kernel <- function(kernel, chain, window) UseMethod("learn_kernel")

#' @rawNamespace S3method(learn_kernel, tmcmc_kernel, learn_nothing)
learn_nothing <- function(kernel, chain, window) chain

#' Go on to a window of about `length` iterations, or to the last stage if there is no room
#' @noRd
plan_window <- function(chain, job, length) {
  left <- shaping_limit(job) - chain$warmup$done
  room <- left - ceiling(0.15 * shaping_limit(job))
  if (room < max(100, 20 * job$d)) {
    return(plan_stage(chain, "scale", left))
  }
  plan_stage(chain, "window", if (room < 2 * length) room else ceiling(length))
}

plan_stage <- function(chain, stage, length) {
  chain$warmup[c("stage", "length")] <- list(stage, length)
  chain
}

#' The leg that a warming chain runs next
#'
#' @return List for `chain_new()` in C.
#' @noRd
warmup_leg <- function(chain, job) {
  n <- chain$warmup$length
  leg <- list(n_iter = n, tuning = chain$warmup$stage != "burn", slot = 1L)
  if (chain$warmup$stage == "window") {
    # More rows than this add little, as they are then closer together than the chain's memory.
    thin <- ceiling(n / clamp(2e6 %/% job$d, 400, max(1000, 10 * job$d, chain$warmup$rows)))
    leg$store <- new_store(n, thin, seq_len(job$d), slots = 1, positions = TRUE)
    copy_rows(leg$store, chain$warmup$window, chain$iteration %/% thin)
  }
  leg
}

#' Learn from the leg that a chain has just run, and plan its next
#'
#' @param leg List from `warmup_leg()`, with its store filled.
#' @return The chain.
#' @noRd
finish_warmup_leg <- function(chain, leg, job) {
  chain$warmup$done <- chain$warmup$done + leg$n_iter
  chain$iteration <- 0
  if (chain$warmup$stage == "window") {
    return(finish_window(chain, leg, job))
  }
  if (isTRUE(job$kernel$staged) && chain$warmup$stage != "burn") {
    return(plan_kernel_stage(job$kernel, chain, leg, job))
  }
  end_warmup(chain)
}

#' Begin a staged kernel's own stage, or learn from a leg of it and plan the next
#'
#' @return The chain.
#' @noRd
plan_kernel_stage <- function(kernel, chain, leg, job) UseMethod("plan_kernel_stage")

#' @param length,left Numbers: about how long the leg should be, and the iterations that remain.
#' @noRd
plan_kernel_leg <- function(chain, length, left) {
  if (left == 0) end_warmup(chain) else plan_stage(chain, "kernel", if (left < 2 * length) left else ceiling(length))
}

#' Let the scales move fast again, after a change that they must follow
#'
#' @param turns Count: the fewer, the faster.
#' @return `spec`.
#' @noRd
loosen_scales <- function(spec, turns) {
  map_leaves(spec, function(leaf) {
    leaf$scale$turns <- min(leaf$scale$turns, turns)
    leaf
  })
}

end_warmup <- function(chain) {
  chain$warmup[c("shape", "learned", "rows")] <- NULL
  counts <- intersect(names(chain$kernel), c("swaps", "attempts", "round_trips", "jumps_tried", "jumps_made", "tried", "made"))
  chain$kernel[counts] <- lapply(chain$kernel[counts], `*`, 0)
  chain[c("proposals", "accepted", "evaluations", "squared_jumps")] <- 0
  plan_stage(chain, "done", 0)
}

finish_window <- function(chain, leg, job) UseMethod("finish_window", job$adapt)

#' @rawNamespace S3method(finish_window, tmcmc_adapt, finish_shaping_window)
finish_shaping_window <- function(chain, leg, job) {
  positions <- matrix(leg$store$draws, ncol = job$d)
  offsets <- whiten(sweep(positions, 2, positions[1, ]), chain$warmup$shape)
  update <- list(change = 1, growth = 1)
  usable <- all(is.finite(offsets))
  if (job$adapt$shape != "fixed" && usable) {
    update <- learn_shape(chain$warmup$shape, offsets)
    chain$warmup$shape <- update$shape
    chain$kernel <- reshape_kernel(chain$kernel, update$shape, apply(positions, 2, stats::median), job)
  }
  # While things change fast, the scale must stay nimble, and many short windows teach more than a
  # few long ones.
  in_flux <- update$change > 2 || is_climbing(leg$store$log_density, job$d)
  chain$kernel <- map_leaves(loosen_scales(chain$kernel, if (in_flux) 0 else 50), function(leaf) {
    leaf$scale$ell <- leaf$scale$ell / if (leaf$type == "transform") 1 else update$growth
    leaf
  })
  # A short window may look well mixed only because it has not yet met the hard part of the target.
  chain$warmup$settled <- leg$n_iter >= 2000 && update$change < 1.5 &&
    has_mixed(cbind(offsets, leg$store$log_density))
  window <- list(positions = positions, log_density = c(leg$store$log_density), in_flux = in_flux || !usable)
  chain <- learn_kernel(job$kernel, chain, window)
  if (chain$warmup$settled && is.null(job$warmup)) {
    # 3,000 proposals fix an acceptance rate to about 0.01, if they outlast the chain's memory.
    length <- ceiling(max((job$adapt$last_stage %||% job$kernel$last_stage %||% 3000) * kernel_period(chain$kernel), leg$n_iter / 4))
    return(plan_stage(chain, "scale", min(length, shaping_limit(job) - chain$warmup$done)))
  }
  plan_window(chain, job, leg$n_iter * if (in_flux) 1.1 else 2)
}
