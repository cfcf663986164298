# Runs chains in this process, on threads if they call no R code.

#' @export
finish_chains.tmcmc_runner_session <- function(runner, run, unfinished) {
  threads <- runner$cores
  config <- run$config
  backend <- list(
    model = c(config_model(config), threads = as.integer(threads)), threads = threads,
    calls_r = !runs_on_threads(config), derived = derived_spec(config)
  )
  backend$shared <- if (length(unfinished) > 1) new_shared_steps()
  # Chains run in small groups, so that few windows of warm-up or large shapes are in memory at once.
  needs_little_memory <- is.null(config$adapt) && config$d <= 200
  size <- if (backend$calls_r) 1 else if (needs_little_memory) 32 * threads else if (threads > 1) 4 * threads else 1
  # Each chain has its own memory for the programs.
  cells <- sum(unlist(lapply(config$translation[names(role_labels)], function(role) role$program$cells)))
  size <- min(size, max(threads, 1e7 %/% cells))
  for (indices in split(unfinished, ceiling(seq_along(unfinished) / size))) {
    run_group(run, indices, backend)
  }
}

#' @param indices Integer vector: the chains that run together.
#' @param backend List: `model`, `threads`, `calls_r` and `derived`.
#' @noRd
run_group <- function(run, indices, backend) {
  config <- run$config
  for (chain_index in indices[vapply(run$chains[indices], function(chain) chain$warmup$stage == "guess", NA)]) {
    run_guess(run, chain_index, backend)
  }
  while (length(warming <- indices[vapply(run$chains[indices], is_warming, NA)]) > 0) {
    run$chains[warming] <- lapply(run$chains[warming], function(chain) {
      with_tied_moves(with_last_jumps(chain, config, backend$model), config, backend$model)
    })
    stages <- lapply(run$chains[warming], next_warmup_stage, config)
    run$chains[warming] <- Map(finish_warmup_stage, run_stages(run, warming, stages, backend), stages, list(config))
  }
  run$chains[indices] <- lapply(run$chains[indices], function(chain) {
    chain <- with_tied_moves(chain, config, backend$model)
    if (chain$iteration == 0 && !is.na(chain$warmup$settled)) {
      chain$pinned <- find_pinned(chain, config, backend$model)
      chain$weighed <- weigh_integers(chain, config, backend$model)
    }
    chain
  })
  sampling <- list(
    n_iter = config$n_iter, tuning = isTRUE(config$adapt$diminishing), recorder = run$recorder,
    derived = backend$derived
  )
  stages <- lapply(indices, function(i) c(sampling, list(chain_index = i)))
  run$chains[indices] <- run_stages(run, indices, stages, backend)
  run$chains[indices] <- lapply(run$chains[indices], explain_first_error, config)
}

#' Take one chain through the stage "guess", with progress and checkpoints as in the other stages
#'
#' @param index Count: the chain's position in `run`.
#' @noRd
run_guess <- function(run, index, backend) {
  chain <- run$chains[[index]]
  publish <- function(state) run$chains[[index]] <- save_probe_state(chain, state)
  state <- new_probe_state(chain, backend$calls_r, shared = backend$shared, function(state) {
    publish(state)
    report_chains(run, run$chains[index])
    if (run$due()) {
      run$save()
    }
    .Call(ffi_check_interrupt)
  })
  on.exit(suspendInterrupts(publish(state)))
  guessed <- begin_warmup(chain, run$config, new_probe(backend$model, state, has_gradient(run$config)))
  check_modes_in_program(guessed, run$config)
  if (!is.null(backend$shared)) backend$shared$is_recording <- FALSE
  on.exit()
  run$chains[[index]] <- save_probe_state(guessed, state, is_finished = TRUE)
}

#' Set up a group of chains in C, whose memory is freed as soon as a function of their handle ends
#'
#' @param request List: the `model`, `chains` and `stages`.
#' @noRd
with_open_chains <- function(request, action) {
  scope <- .Call(ffi_scope_open)
  on.exit(.Call(ffi_scope_close, scope))
  handle <- .Call(ffi_chains_open, request, scope)
  action(handle)
}

#' Run each chain to the end of its stage
#'
#' After an error or an interrupt, the chains are written to `run` as far as they got.
#'
#' @param stages List with a stage for each chain. All are of warm-up, or all of sampling.
#' @return The chains.
#' @noRd
run_stages <- function(run, indices, stages, backend) {
  chains <- lapply(run$chains[indices], detach_window)
  audit <- list(audit = audit_spec(run$config, !is_warming(chains[[1]])))
  complete <- function(stage, chain) c(stage, audit, list(mode_jumps = mode_jump_spec(chain, run$config)))
  request <- list(model = backend$model, chains = chains, stages = Map(complete, stages, chains))
  with_open_chains(request, function(handle) advance_stages(handle, run, indices, chains, stages, backend))
}

advance_stages <- function(handle, run, indices, chains, stages, backend) {
  # The fields that R updates, not C. Only the first chain needs them, because a chain that calls R runs alone.
  r_fields <- chains[[1]][intersect(c("r_stream", "warnings", "error_message"), names(chains[[1]]))]
  audit_warnings <- vector("list", length(chains))
  states <- function() {
    now <- .Call(ffi_chains_snapshot, handle)
    now[[1]][names(r_fields)] <- r_fields
    Map(add_warnings, now, lapply(audit_warnings, c, failures$warnings))
  }
  # Ctrl-C may end a solver in the middle of any kernel's move. The chains then go back to the start of the slice.
  may_abandon <- any(vapply(translated_roles(run$config), has_solvers, NA, config = run$config))
  slice_start <- NULL
  publish <- function() {
    run$chains[indices] <- Map(attach_window, slice_start %||% states(), stages, is_warming(chains[[1]]))
  }
  on.exit(suspendInterrupts(publish()))
  where <- stage_error_context(handle)
  failures <- new_failure_watch(chains[[1]], stages[[1]], backend$calls_r)
  advance <- function(state) {
    before <- globalenv()$.Random.seed
    on.exit(if (!identical(globalenv()$.Random.seed, before)) r_fields$r_stream <<- globalenv()$.Random.seed)
    left <<- with_rejection_handler(
      with_error_context(advance_watched(handle, backend$threads, failures), run$config, where),
      function(message) state$error_message <<- r_fields$error_message <<- state$error_message %||% message
    )
    state
  }
  left <- lengths <- vapply(stages, `[[`, 0, "n_iter")
  # A save may pause the chain. One that was paused at the end of a stage must get further before the next pause.
  has_work <- any(vapply(chains, `[[`, 0, "iteration") < lengths)
  slices <- 0
  is_audited <- !all(vapply(chains, is_passing_window, NA))
  next_audit <- audit_slices[["first"]]
  # Most runs show no progress, and never ask for these.
  delayedAssign("counts", progress_counts(chains, run$config, done = 0))
  repeat {
    slice_start <- if (may_abandon) states()
    r_fields <- with_user_code(r_fields, run$config, advance, backend$calls_r)
    slice_start <- NULL
    is_due <- has_work && run$due()
    slices <- slices + 1
    # Compare the programs with R before every save, error and end, and now and then.
    if (any(is_due, anyNA(left), is_audited && all(left %in% 0), slices == next_audit)) {
      next_audit <- max(next_audit, audit_slices[["growth"]] * slices)
      audit_warnings <- Map(union, audit_warnings, audit_chains(handle, chains, run$config))
    }
    if (anyNA(left)) {
      context <- where(which(is.na(left))[1])
      raise_watched_error(failures, run$config, context)
      explain_deferral(run$config, function() context)
      stop_in_chain("infinite", "The log density is +Inf", unbounded_advice, context, run$config)
    }
    report_chains(run, chains, with_iterations(counts, lengths - left))
    if (is_due) {
      publish()
      run$save()
    }
    if (all(left == 0)) {
      on.exit()
      return(states())
    }
    .Call(ffi_check_interrupt)
  }
}

#' @return Function of a chain's index in the group. It returns the context for `stop_in_chain()`.
#' @noRd
stage_error_context <- function(handle) {
  function(i = 1L) {
    chain <- .Call(ffi_chains_snapshot, handle)[[i]]
    list(
      chain = chain$id, stage = if (is_warming(chain)) "warm-up" else "sampling",
      iteration = chain$iteration + is_warming(chain) * chain$warmup$done + 1,
      point = .Call(ffi_chains_last_point, handle, i)
    )
  }
}

#' @param counts Matrix from `progress_counts()`.
#' @noRd
report_chains <- function(run, chains, counts = progress_counts(chains, run$config)) {
  run$report(vapply(chains, `[[`, 0L, "id"), counts)
}

# A chain that stops within a warm-up window keeps that window's trace, so that it can resume the window.
attach_window <- function(chain, stage, warming) {
  if (warming && !is.null(stage$recorder)) {
    chain$warmup$window <- extract_trace(stage$recorder, chain$iteration %/% stage$recorder$thin)
  }
  chain
}

detach_window <- function(chain) {
  chain$warmup$window <- NULL
  chain
}
