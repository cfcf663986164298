# Posteriors with a differential equation, as people write them for deSolve. Each has:
#   make      a function of the derivative and of deSolve's further options, which returns the log density
#   flow      the derivative in R
#   c_flow    the same in C, as the body of a function of `y`, `dy` and the parameters `k`
#   init      a naive start, and `typical`, a point of the posterior
# Two also have `stan` code and its `data`.

log_normal <- function(x, mean, sd) sum(dnorm(x, mean, sd, log = TRUE))

# The boys in bed at a boarding school, in the influenza of 1978 (British Medical Journal 1978, 1:587).
epidemic <- local({
  in_bed <- c(3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4)
  list(
    make = function(flow, ...) {
      function(p) {
        rates <- c(beta = exp(p[1]), gamma = exp(p[2]))
        path <- as.data.frame(deSolve::ode(c(S = 762, I = 1, R = 0), 0:14, flow, rates, ...))
        sum(dnbinom(in_bed, exp(p[3]), mu = path$I[-1], log = TRUE)) + log_normal(p, c(0.5, -1, 2), 1)
      }
    },
    flow = function(t, state, rates) {
      with(as.list(c(state, rates)), {
        infections <- beta * S * I / 763
        list(c(-infections, infections - gamma * I, gamma * I))
      })
    },
    c_flow = "double caught = k[0] * y[0] * y[1] / 763; dy[0] = -caught; dy[2] = k[1] * y[1]; dy[1] = caught - dy[2];",
    n_rates = 2, init = numeric(3), typical = c(0.55, -0.62, 2), data = list(in_bed = in_bed),
    stan = "functions {
        vector flow(real t, vector y, real beta, real gamma) {
          real caught = beta * y[1] * y[2] / 763; return [-caught, caught - gamma * y[2], gamma * y[2]]';
        }
      }
      data { array[14] int in_bed; }
      transformed data { array[14] real times = linspaced_array(14, 1, 14); vector[3] start = [762, 1, 0]'; }
      parameters { vector[3] p; }
      model {
        array[14] vector[3] path = SOLVER(flow, start, 0, times, exp(p[1]), exp(p[2]));
        in_bed ~ neg_binomial_2(path[, 2], exp(p[3])); p ~ normal([0.5, -1, 2]', 1);
      }"
  )
})

# Simulated counts of two species in 20 years, with an unknown start.
predator_prey <- local({
  flow <- function(t, state, rates) {
    with(as.list(c(state, rates)), list(c((a - b * hunters) * prey, (d * prey - c) * hunters)))
  }
  solve <- function(p, flow, ...) {
    rates <- stats::setNames(exp(p[1:4]), c("a", "b", "c", "d"))
    deSolve::ode(c(prey = exp(p[5]), hunters = exp(p[6])), 0:20, flow, rates, ...)[-1, -1]
  }
  typical <- log(c(0.55, 0.028, 0.8, 0.024, 34, 6, 0.25))
  centre <- log(c(0.7, 0.04, 0.7, 0.04, 20, 10, 0.4))
  set.seed(1)
  seen <- log(solve(typical, flow)) + stats::rnorm(40, 0, 0.25)
  list(
    make = function(flow, ...) {
      function(p) log_normal(seen, log(solve(p, flow, ...)), exp(p[7])) + log_normal(p, centre, 0.5)
    },
    flow = flow, c_flow = "dy[0] = (k[0] - k[1] * y[1]) * y[0]; dy[1] = (k[3] * y[0] - k[2]) * y[1];",
    n_rates = 4, init = centre, typical = typical, data = list(seen = seen, centre = centre),
    stan = "functions {
        vector flow(real t, vector y, vector k) { return [(k[1] - k[2] * y[2]) * y[1], (k[4] * y[1] - k[3]) * y[2]]'; }
      }
      data { matrix[20, 2] seen; vector[7] centre; }
      transformed data { array[20] real times = linspaced_array(20, 1, 20); }
      parameters { vector[7] p; }
      model {
        array[20] vector[2] path = SOLVER(flow, exp(p[5:6]), 0, times, exp(p[1:4]));
        for (j in 1:2) seen[, j] ~ normal(log(to_vector(path[, j])), exp(p[7]));
        p ~ normal(centre, 0.5);
      }"
  )
})

#' A posterior of the logs of some rates, from simulated values with an error of 10%
#'
#' @param solve Function of the logs, the derivative and further options, which returns the true values.
simulated <- function(solve, flow, c_flow, typical) {
  set.seed(1)
  truth <- log(solve(typical, flow))
  seen <- truth + stats::rnorm(length(truth), 0, 0.1)
  list(
    make = function(flow, ...) function(p) log_normal(seen, log(solve(p, flow, ...)), 0.1) + log_normal(p, typical, 1),
    flow = flow, c_flow = c_flow, n_rates = length(typical), init = typical + 0.5, typical = typical
  )
}

# Six oral doses, two compartments, and an elimination that saturates.
dosing <- local({
  doses <- data.frame(var = "gut", time = 12 * 0:5, value = 100, method = "add")
  simulated(
    function(p, flow, ...) {
      rates <- stats::setNames(exp(p), c("absorb", "out", "back", "most", "half"))
      start <- c(gut = 0, blood = 0, tissue = 0)
      deSolve::ode(start, seq(0, 84, 2), flow, rates, events = list(data = doses), ...)[-1, "blood"]
    },
    function(t, state, rates) {
      with(as.list(c(state, rates)), {
        exchange <- out * blood - back * tissue
        list(c(-absorb * gut, absorb * gut - exchange - most * blood / (half + blood), exchange))
      })
    },
    "dy[0] = -k[0] * y[0]; dy[2] = k[1] * y[1] - k[2] * y[2]; dy[1] = -dy[0] - dy[2] - k[3] * y[1] / (k[4] + y[1]);",
    log(c(1.2, 0.3, 0.15, 15, 50))
  )
})

# Robertson's (1966) reactions, which are stiff.
reactions <- simulated(
  function(p, flow, ...) {
    rates <- stats::setNames(exp(p), c("slow", "medium", "fast"))
    deSolve::ode(c(A = 1, B = 0, C = 0), c(0, 10^seq(-1, 4, 0.5)), flow, rates, atol = 1e-10, ...)[-1, -1]
  },
  function(t, state, rates) {
    with(as.list(c(state, rates)), {
      list(c(medium * B * C - slow * A, slow * A - medium * B * C - fast * B^2, fast * B^2))
    })
  },
  "dy[0] = k[1] * y[1] * y[2] - k[0] * y[0]; dy[2] = k[2] * y[1] * y[1]; dy[1] = -dy[0] - dy[2];",
  log(c(0.04, 1e4, 3e7))
)

ode_models <- list(epidemic = epidemic, predator_prey = predator_prey, dosing = dosing, reactions = reactions)
