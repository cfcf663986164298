# R gets control back this often, to draw progress and to notice Ctrl-C.
slice_seconds <- 0.1

#' @param job List from `new_job()`.
#' @param plan List from `check_plan()`.
#' @param place Function that takes a list of chains and gives each a `point`.
#' @return A `tmcmc_fit`.
#' @noRd
run_job <- function(job, plan, place) {
  check_memory(job$n_iter %/% job$thin, plan$chains, length(job$keep))
  chains <- start_chains(place(seed_chains(job$seed, plan$chains)), job)
  bar <- new_progress(plan$progress, plan$chains, job)
  on.exit(bar$close())
  new_fit(job, run_chains(chains, job, plan$cores, bar$report))
}

#' Warm up and sample all chains
#'
#' @param chains List of chains, from `start_chains()`.
#' @param job List from `new_job()`.
#' @param cores Count.
#' @param report Function from `new_progress()`.
#' @return List: `chains`, `draws` and `log_density`.
#' @noRd
run_chains <- function(chains, job, cores, report) {
  cores <- min(cores, length(chains))
  if (cores > 1 && !runs_on_threads(job)) {
    run_in_processes(chains, job, cores, report)
  } else {
    run_here(chains, job, cores, report)
  }
}

run_here <- function(chains, job, threads, report) {
  store <- new_draw_store(job, length(chains))
  runner <- list(job = job, model = job_model(job), threads = threads, report = report)
  # Chains run in small groups, so that few windows of warm-up are in memory at once.
  size <- if (runs_on_threads(job) && threads > 1) 4 * threads else 1
  for (slots in split(seq_along(chains), ceiling(seq_along(chains) / size))) {
    chains[slots] <- if (runs_on_threads(job)) {
      run_group(chains[slots], runner, store, slots)
    } else {
      list(with_target_code(chains[[slots]], job, function(chain) {
        run_group(list(chain), runner, store, slots)[[1]]
      }))
    }
  }
  list(chains = chains, draws = store$draws, log_density = store$log_density)
}

#' Take some chains from wherever they are to the end of their sampling
#'
#' @param runner List: `job`, `model`, `threads` and `report`.
#' @param store List from `new_draw_store()`, which is filled in place.
#' @param slots Integer vector: each chain's place in it.
#' @return The chains.
#' @noRd
run_group <- function(chains, runner, store, slots) {
  job <- runner$job
  chains <- lapply(chains, function(chain) {
    if (chain$warmup$stage == "guess") begin_adaptation(chain, job, runner$model) else chain
  })
  while (any(warming <- vapply(chains, is_warming, NA))) {
    legs <- lapply(chains[warming], warmup_leg, job)
    advanced <- run_legs(chains[warming], legs, runner)
    chains[warming] <- Map(finish_warmup_leg, advanced, legs, list(job))
  }
  leg_in <- function(slot) list(n_iter = job$n_iter, tuning = isTRUE(job$adapt$diminishing), slot = slot, store = store)
  run_legs(chains, lapply(slots, leg_in), runner)
}

#' Run each chain to the end of its leg
#'
#' @param legs List with a leg for each chain.
#' @return The chains.
#' @noRd
run_legs <- function(chains, legs, runner) {
  run <- .Call(ffi_run_open, list(model = runner$model, chains = chains, legs = legs))
  ids <- vapply(chains, `[[`, 0L, "id")
  # Legs that run together are all of warm-up, or all of sampling.
  warming <- is_warming(chains[[1]])
  warmed <- vapply(chains, function(chain) chain$warmup$done, 0)
  lengths <- vapply(legs, `[[`, 0, "n_iter")
  where <- function(i = 1L) {
    done <- .Call(ffi_run_snapshot, run)[[i]]$iteration + warming * warmed[i]
    list(
      chain = ids[i], stage = if (warming) "warm-up" else "sampling", iteration = done + 1,
      point = .Call(ffi_run_proposal, run, i)
    )
  }
  repeat {
    advance <- function() .Call(ffi_run_advance, run, runner$threads, slice_seconds)
    left <- locate_errors(advance(), runner$job, where)
    if (anyNA(left)) {
      stop_at(
        "infinite", "The log density is +Inf", "A chain could never leave such a point.",
        where(which(is.na(left))[1]), runner$job
      )
    }
    done <- lengths - left
    runner$report(ids, warmed + warming * done, if (warming) NA else done)
    if (all(left == 0)) {
      return(.Call(ffi_run_snapshot, run))
    }
    .Call(ffi_check_interrupt)
  }
}
