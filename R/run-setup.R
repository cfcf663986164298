# Prepares a fresh worker for compiled code. Such code cannot be sent to another process: its pointers arrive dead,
# and its libraries are not loaded. The `setup` of `target_r()` makes them again.

# In a worker, the `run` that it was last set up for, with the resulting `target` and `globals`. A future's worker may
# serve a run many times. The session records its own run here too, so that its forks know that they need no setup.
worker_setup <- new.env(parent = emptyenv())

#' Find out in the session what its fresh workers will need to know
#'
#' @param config List from `new_config()`.
#' @return A *briefing*, which is a list: a name for the `run`; whether it uses `compiled` code; and the `aliases` of
#'   the target's function and then of each of its arguments.
#' @noRd
brief_workers <- function(config) {
  target <- innermost_target(config$target)
  run <- paste(process_name(), basename(tempfile()))
  list2env(list(run = run, target = NULL, globals = NULL), worker_setup)
  list(
    run = run, compiled = uses_compiled_code(users_code(config)),
    aliases = if (!is.null(target$setup)) lapply(target_code(target), find_aliases, environment(target$setup))
  )
}

#' Find the names under which `setup` may make an object again
#'
#' @param env Environment: where `setup` was defined.
#' @return Character vector, or `NULL` if the object holds no compiled code.
#' @noRd
find_aliases <- function(object, env) {
  aliases <- NULL
  while (!is.null(env) && !is_package_environment(env) && uses_compiled_code(object)) {
    is_same <- function(name) tryCatch(identical(get(name, env), object), error = function(e) FALSE)
    aliases <- c(aliases, Filter(is_same, names(env)))
    env <- if (is_local_environment(env)) parent.env(env)
  }
  aliases
}

#' Call a function in a worker, with the run's globals and compiled code in place
#'
#' @param chain List: a chain that the worker is to run.
#' @param action Function of the config.
#' @param overwrite As for `with_globals()`.
#' @noRd
with_worker_setup <- function(config, briefing, chain, action, overwrite = FALSE) {
  if (!identical(worker_setup$run, briefing$run)) {
    load_s4_methods(config)
    made <- with_globals(config, set_up_worker(config, briefing, chain), overwrite)
    list2env(c(made, briefing["run"]), worker_setup)
  }
  config$target <- worker_setup$target %||% config$target
  config$globals[names(worker_setup$globals)] <- worker_setup$globals
  with_globals(config, action(config), overwrite)
}

#' Run `setup`, and check that the target then gives the value that it gave in the session
#'
#' @return List: the `target` and the `globals`, as `setup` left them. Both are `NULL` without a `setup`.
#' @noRd
set_up_worker <- function(config, briefing, chain) {
  made <- list(target = NULL, globals = NULL)
  target <- innermost_target(config$target)
  if (!is.null(target$setup)) {
    before <- setdiff(names(globalenv()), names(config$globals))
    target <- relink_target(target, run_setup(target$setup, chain$id), briefing$aliases)
    made$target <- if (is.null(config$target$layout)) target else replace(config$target, "inner", list(target))
    config$target <- made$target
    made$globals <- mget(setdiff(names(globalenv()), c(before, ".Random.seed")), globalenv())
  }
  if (briefing$compiled || !is.null(target$setup)) {
    config$target <- with_target_fields(config$target, on_error = NULL)
    model <- config_model(config)
    withCallingHandlers(check_same_target(chain, config, model$in_r %||% model), tmcmc_error_target = function(e) {
      stop(add_worker_hint(e, briefing))
    })
  }
  made
}

#' @param id Count: a chain, for the message.
#' @return Environment: the local variables of `setup`.
#' @noRd
run_setup <- function(setup, id) {
  frame <- NULL
  body(setup) <- call("{", as.call(list(function() frame <<- parent.frame())), body(setup))
  withCallingHandlers(with_fixed_seed(setup()), error = function(e) {
    stop_tmcmc("setup", "`setup` failed in the worker for chain ", id, ".\n", conditionMessage(e))
  })
  frame
}

#' Replace the dead compiled objects of a target by those of the same names that `setup` has made
#'
#' @param target Closure target.
#' @param frame Environment from `run_setup()`.
#' @return The target.
#' @noRd
relink_target <- function(target, frame, aliases) {
  for (name in names(frame)) {
    home <- find_variable(name, environment(target$fun) %||% baseenv(), new_reach())$home
    if (!is.null(home) && !is_package_environment(home) && uses_compiled_code(home[[name]])) {
      home[[name]] <- frame[[name]]
    }
  }
  parts <- Map(target_code(target), aliases, f = function(old, aliases) {
    # Several names may have held the object. Prefer one that `setup` has changed.
    Find(function(new) !is.null(new) && !identical(new, old), lapply(aliases, get0, frame)) %||% old
  })
  target$gradient <- parts[[2]]
  replace(target, c("fun", "args"), list(parts[[1]], stats::setNames(parts[-(1:2)], names(target$args))))
}

target_code <- function(target) c(list(target$fun, target$gradient), target$args)

#' Say why code that works in the session may have failed in a fresh worker
#'
#' @param error Condition or `NULL`.
#' @return `error`.
#' @noRd
add_worker_hint <- function(error, briefing) {
  if (inherits(error, paste0("tmcmc_error_", c("target", "derived"))) && is.null(error$hint)) {
    error$hint <- if (briefing$compiled) {
      paste(
        "Compiled code (Rcpp, TMB, `dyn.load()`) cannot be sent there. Load it again, under the same names, with",
        "`target_r(f, setup = function() ...)`."
      )
    } else {
      "It gets the global objects that the target names. Pass any others through `...`."
    }
    error$message <- paste0(error$message, "\nThis chain ran in a fresh R process. ", error$hint)
  }
  error
}
