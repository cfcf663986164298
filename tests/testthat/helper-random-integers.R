# Random models with integers, ties, zeros and extreme log densities, and their exact posteriors. The integers are `z`,
# and count from 1. Any real `x` enters only through normal terms, so it can be integrated out.

# Each gives the code of a term that is finite at the integers `start`, of which it may hold those in `at`.
integer_terms <- list(
  table = function(at, sizes, start) {
    at <- head(at, one_of(1, 2, 2, 3))
    logs <- array(rnorm(prod(sizes[at])) * one_of(1, 1, 1, 4, 30, 1000), sizes[at])
    logs[runif(length(logs)) < one_of(0, 0.3, 0.7)] <- -Inf
    logs[rbind(start[at])] <- rnorm(1)
    bquote(.(logs)[rbind(z[.(at)])])
  },
  determined = function(at, sizes, start) {
    inputs <- head(at[-1], one_of(1, 2))
    outcome <- array(sample.int(sizes[at[1]], prod(sizes[inputs]), TRUE), sizes[inputs])
    outcome[rbind(start[inputs])] <- start[at[1]]
    ruled_out_unless(bquote(z[.(at[1])] == .(outcome)[rbind(z[.(inputs)])]))
  },
  equality = function(at, sizes, start) {
    at <- head(at, one_of(2, 3, length(at)))
    weights <- sample(one_of(c(1, 1), c(-1, 1), c(-2, 1, 3), c(0.5, 1.5)), length(at), TRUE)
    total <- bquote(sum(.(weights) * z[.(at)]))
    value <- sum(weights * start[at])
    one_of(
      ruled_out_unless(bquote(.(total) == .(value))), ruled_out_unless(bquote(abs(.(total) - .(value)) < 1e-8)),
      ruled_out_unless(bquote(.(total) <= .(value) & .(total) >= .(value))),
      bquote(dnorm(.(total), .(value), 0.01, log = TRUE)), bquote(-1e10 * (.(total) != .(value)))
    )
  },
  relation = function(at, sizes, start) {
    summary <- one_of(
      bquote(sum(z[.(at)]) %% .(one_of(2, 3))), bquote(max(z[.(at)])), bquote(sum(z[.(at)] == .(start[at[1]]))),
      bquote(z[.(at[1])] * z[.(at[2])]), bquote(z[.(at[1])] < z[.(at[2])])
    )
    ruled_out_unless(bquote((.(summary)) == .(eval(summary, list(z = start)))))
  },
  chain = function(at, sizes, start) ruled_out_unless(bquote(all(diff(z[.(at[order(start[at])])]) >= 0))),
  offset = function(at, sizes, start) one_of(-1234567, 98765, -745, 710)
)

real_terms <- list(
  mean = function(at, sizes, start) {
    means <- rnorm(sizes[at[1]], 0, one_of(0.3, 1, 10))
    bquote(dnorm(x, .(means)[z[.(at[1])]], .(one_of(1, 1, 0.1, 0.01)), log = TRUE))
  },
  spread = function(at, sizes, start) bquote(dnorm(x, 0, .(10^runif(sizes[at[1]], -3, 1))[z[.(at[1])]], log = TRUE)),
  data = function(at, sizes, start) {
    y <- start[at] + rnorm(length(at), 0, one_of(0.1, 1, 5))
    bquote(sum(dnorm(.(y), x + z[.(at)], .(one_of(3, 1, 0.3, 0.03)), log = TRUE)))
  },
  link = function(at, sizes, start) bquote(dnorm(x * z[.(at[1])], z[.(at[2])], .(one_of(3, 0.3)), log = TRUE))
)

ruled_out_unless <- function(test) {
  one_of(bquote(log(.(test))), bquote(ifelse(.(test), 0, -Inf)), bquote((if (!.(test)) return(-Inf) else 0)))
}

random_integer_model <- function(seed) {
  withr::local_seed(seed)
  sizes <- sample(c(2, 2, 2, 3, 3, 4, 6, 20, 45), sample(2:9, 1), TRUE)
  sizes <- sizes[seq_along(sizes) <= 2 | cumprod(sizes) <= 800]
  start <- vapply(sizes, sample.int, 0, 1)
  has_real <- runif(1) < 0.7
  makers <- sample(integer_terms, sample(5, 1), TRUE, c(4, 2, 2, 1, 1, 1))
  makers <- c(makers, if (has_real) sample(real_terms, sample(2, 1)))
  terms <- lapply(makers, function(make) make(sample(length(sizes)), sizes, start))
  f <- function(z, x) NULL
  first <- if (has_real) quote(dnorm(x, 0, 3, log = TRUE)) else quote(0 * z[1])
  body(f) <- Reduce(function(a, b) call("+", a, b), terms, first)
  formals(f) <- formals(f)[seq_len(1 + has_real)]
  environment(f) <- asNamespace("stats")
  list(f = f, sizes = sizes, init = c(list(z = param_integer(start, 1, sizes)), if (has_real) list(x = 0)))
}

# The means of some features: whether each integer is at most each of its values, and likewise for the real.
exact_features <- function(model) {
  states <- unname(as.matrix(expand.grid(lapply(model$sizes, seq_len))))
  has_real <- !is.null(model$init$x)
  at <- function(x) apply(states, 1, if (has_real) function(z) model$f(z, x) else model$f)
  logs <- at(0)
  states <- states[is.finite(logs), , drop = FALSE]
  logs <- logs[is.finite(logs)]
  if (has_real) {
    precision <- 2 * logs - at(1) - at(-1)
    centre <- (at(1) - at(-1)) / 2 / precision
    logs <- logs + precision * centre^2 / 2 - log(precision) / 2
  }
  weights <- proportions(exp(logs - max(logs)))
  likeliest <- which.max(weights)
  cuts <- if (has_real) centre[likeliest] + c(-1, 0, 1) / sqrt(precision[likeliest])
  list(
    column = c(rep(seq_along(model$sizes), model$sizes), if (has_real) rep(length(model$sizes) + 1, 3)),
    cut = c(sequence(model$sizes), cuts),
    share = c(
      unlist(lapply(seq_along(model$sizes), function(j) colSums(weights * outer(states[, j], 1:model$sizes[j], `<=`)))),
      vapply(cuts, function(cut) sum(weights * pnorm(cut, centre, 1 / sqrt(precision))), 0)
    )
  )
}

# Returns the largest error of a fit's features, in standard errors. A mass of 1 in 200 may go unseen.
feature_error <- function(fit, exact) {
  draws <- as.array(fit)
  max(unlist(Map(exact$column, exact$cut, exact$share, f = function(column, cut, share) {
    below <- matrix(draws[, , column] <= cut, nrow(draws))
    abs(mean(below) - share) / (batch_error(below) + 0.005 / 4.5)
  })))
}
