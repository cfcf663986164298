# Densities with a differential equation, beside deSolve and Stan. Run with: Rscript inst/bench/ode.R
# It needs deSolve and a C compiler. The second table also needs CmdStan; see cmdstan.R.
library(tmcmc)
for (file in c("common.R", "cmdstan.R", "ode-models.R")) {
  source(file.path("inst/bench", file))
}
inside <- asNamespace("tmcmc")
seeds <- 1:3

#' Compile a model's derivative for deSolve
#'
#' @return Function: the same density, which calls that.
with_c_flow <- function(model, name) {
  source <- file.path(tempdir(), paste0(name, ".c"))
  writeLines(con = source, c(
    sprintf("static double k[%d];", model$n_rates),
    sprintf("void %s(void (*take)(int *, double *)) { int n = %d; take(&n, k); }", name, model$n_rates),
    "void flow(int *n, double *t, double *y, double *dy, double *out, int *ip) {", model$c_flow, "}"
  ))
  stopifnot(tools::Rcmd(c("SHLIB", shQuote(source)), stdout = FALSE) == 0)
  dyn.load(sub("[.]c$", .Platform$dynlib.ext, source))
  model$make("flow", dllname = name)
}

# The points differ, because a solver does not solve the same problem twice in a row.
time_calls <- function(name) {
  model <- ode_models[[name]]
  d <- length(model$init)
  points <- function(n) model$typical + matrix(0.02 * sin(seq_len(d * n)), d)
  in_r <- model$make(model$flow)
  in_c <- with_c_flow(model, name)
  program <- inside$translate_target(target_r(in_r, translate = TRUE), d, NULL)$program
  translated <- inside$with_program(inside$new_model(target_r(in_r), d), program)
  times <- time_iterations(list(
    r = function(n) apply(points(n), 2, in_r), c = function(n) apply(points(n), 2, in_c),
    own = function(n) inside$evaluate_target(translated, points(n)),
    gradient = function(n) inside$position_gradients(translated, points(n))
  ), rounds = 3)
  data.frame(
    model = name, t(times), over_r = times[["r"]] / times[["own"]], over_c = times[["c"]] / times[["own"]],
    gap_to_r = max(abs(inside$evaluate_target(translated, points(5)) - apply(points(5), 2, in_r))),
    gap_to_c = max(abs(apply(points(5), 2, in_c) - apply(points(5), 2, in_r)))
  )
}

#' @return List: the `rate` of the least bulk or tail ESS, and the `means` with their `errors`.
describe <- function(draws, seconds) {
  ess <- apply(draws, 2, function(x) inside$convergence_diagnostics(matrix(x))[c("ess_bulk", "ess_tail")])
  list(rate = min(ess) / seconds, means = colMeans(draws), errors = apply(draws, 2, stats::sd) / sqrt(ess[1, ]))
}

# Both start at the same point, and Stan gets the better of its two explicit solvers.
beside_stan <- function(name) {
  model <- ode_models[[name]]
  programs <- lapply(c("ode_rk45", "ode_ckrk"), function(solver) compile_stan(sub("SOLVER", solver, model$stan)))
  density <- model$make(model$flow)
  runs <- lapply(seeds, function(seed) {
    seconds <- system.time(fit <- tmcmc(density, model$init, 10000, seed = seed))[["elapsed"]]
    stopifnot(inside$has_program(fit$config, "target"))
    peers <- lapply(programs, sample_stan, model$data, 10000, seed, init = list(p = model$init))
    c(list(describe(as.matrix(fit), seconds)), lapply(peers, function(peer) describe(peer$draws, peer$seconds)))
  })
  rates <- rowMeans(sapply(runs, function(run) vapply(run, `[[`, 0, "rate")))
  gap <- function(run) max(abs(run[[1]]$means - run[[2]]$means) / sqrt(run[[1]]$errors^2 + run[[2]]$errors^2))
  data.frame(
    model = name, stan = max(rates[-1]), tmcmc = rates[1], ratio = rates[1] / max(rates[-1]),
    largest_gap = max(vapply(runs, gap, 0))
  )
}

options(width = 160)
describe_machine()
cat("deSolve", format(utils::packageVersion("deSolve")), "\n")
calls <- do.call(rbind, lapply(names(ode_models), time_calls))
show_table("Microseconds a call, and differences in the log density", calls)
goals <- data.frame(
  measure = c("least over R", "least over C"), ratio = c(min(calls$over_r), min(calls$over_c)), goal = c(30, 1 / 3)
)
if (has_cmdstan()) {
  cat("CmdStan", cmdstan_version(), "\n")
  rates <- do.call(rbind, lapply(c("epidemic", "predator_prey"), beside_stan))
  show_table("Least ESS a second; gaps between the means in standard errors", rates)
  goals <- rbind(goals, list("least over Stan", min(rates$ratio), 5))
}
show_goals(goals)
