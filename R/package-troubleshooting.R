#' Troubleshooting
#'
#' A printed fit ends with advice if something is off. Any that calls the draws into doubt is also a warning. Each names
#' its section here. Deal with the first one first: a wrong density explains poor mixing, and no longer run mends it.
#'
#' @section A start with no finite density:
#' The error names up to three terms that are at fault, and says whether another `init` could help. If the data are to
#' blame, as a zero is under `dlnorm()`, correct them or change the model. The error's field `faults` has a list for
#' each term. It is empty for compiled code, and if the search takes over five seconds.
#'
#' | Field | Holds |
#' |---|---|
#' | `call`, `helper` | The call at fault, and the call of your own function that holds it |
#' | `guard` | The test of the `if`, where that leads to a constant such as `-Inf`. `call` is then its comparison |
#' | `count` | How many of its values are at fault |
#' | `observations` | Their numbers, inside [observed()] |
#' | `elements`, `counters` | Their places in the call's first faulty result, and in the first steps of a loop |
#' | `value`, `arguments` | The first such value, and the arguments that gave it |
#' | `source` | If one of those is not finite: the `call`, `value` and `arguments` from which it comes |
#' | `variables` | The first variables on which the fault depends |
#' | `is_data` | Whether no start can help. [ttmcmc()] gives neither this nor `variables` |
#'
#' @section A run that gave up:
#' A run without `n_iter` aims at an ESS of 1,000 and an R-hat below 1.01. It gives up when its progress shows that they
#' would take very long. The advice that follows says which variables held it back. If the printed fit says that the
#' density is not translated, mend that first. If the chains mix, but slowly, let them run on:
#' ```
#' fit <- tmcmc_until(fit, ess = 1000, seconds = 600)
#' ```
#' If memory has no room for enough draws, store fewer variables with `keep`, or raise `options(tmcmc.memory_limit)`.
#'
#' @section Too few effective draws:
#' Successive draws are correlated. The effective sample size (ESS) is the number of independent draws that they are
#' worth, in the centre and in the tails. Below 400, means and intervals are imprecise, and so is R-hat.
#'
#' Leave out `n_iter` and `kernel`, or extend the fit with [tmcmc_until()], which keeps the draws so far. If the ESS
#' grows far too slowly, look at the line "Density" of the printed fit. A function that is not translated has no
#' gradient, and hides its structure; [target_r()] says how to mend that. `thin` saves memory, but never raises the ESS.
#'
#' For a run that is meant to be short, use `suppressWarnings(..., classes = "tmcmc_warning_unreliable")`.
#'
#' @section Chains disagree:
#' R-hat compares the chains, and the halves of each. From 1.01 they have not yet covered the same ground. See which
#' variables `plot(fit)` shows, since it chooses the worst.
#' * If the traces wander but overlap, the run is too short. Use [tmcmc_until()].
#' * If they keep to separate levels, there are several modes. See "Missed modes".
#' * If they drift without end, or two variables rise and fall together, the data may not identify them. Give them
#'   proper priors, or a constraint such as [param_sum_to_zero()].
#'
#' @section Too few draws to diagnose:
#' R-hat and the ESS need several draws that are not all equal. Raise `n_iter`, or lower `thin`. An integer that is
#' known to be certain gets no such advice. To check another, start the chains at other values of it.
#'
#' @section An unfinished run:
#' The run was stopped by Ctrl-C, an error or a crash. Summaries use as many draws of each chain as the shortest has.
#' `tmcmc_continue(fit)` finishes it, with the draws that it would have had. See `vignette("long-runs", "tmcmc")`.
#'
#' @section Warm-up did not settle:
#' Warm-up ends when the proposal has stopped changing and the chain mixes. If it reached its limit first, the kernel
#' may be poorly tuned, and the first draws may not be from the posterior. If you gave `warmup`, leave it out.
#' Otherwise check that the posterior is proper, and leave out `kernel`. The last resort is a higher `max_warmup` in
#' [adapt_auto()].
#'
#' @section Divergences:
#' A Hamiltonian trajectory diverges where the posterior is too narrow for its step. A few do no harm. If there are
#' enough for a warning, the draws may miss that narrow part. The warning names the variable that was most extreme
#' there, and [bayesplot][tmcmc_bayesplot] marks the places.
#'
#' If that is a standard deviation near zero, [kernel_auto()] has moves that reach it, so long as the density is
#' translated. Otherwise look for a wall of `-Inf` that could be a bound in `init`, or for a prior that allows absurd
#' values.
#'
#' @section Stuck chains:
#' A chain that *never moved* had every proposal rejected. With `adapt = FALSE` its step is probably too long.
#' Otherwise see "A collapsed step".
#'
#' A chain that ended warm-up *far below another* in log density is in a local mode that has almost no mass. Start all
#' chains near the best one, whose last draw is in `as.array(fit)`. If you doubt that the low mode is negligible, let
#' [kernel_tempered()] weigh the two.
#'
#' @section A collapsed step:
#' The density refuses even a tiny change in some variable, so warm-up shrank the step to nothing. Either the variable
#' must be a whole number, or others tie it down, as with weights that sum to one. Declare that in `init`, with
#' [param_integer()], [param_simplex()], [param_sum_to_zero()], [param_covariance()] or their kin.
#'
#' @section Missed modes:
#' Warm-up found a mode with real mass, and the draws have too little of it. R-hat cannot see a mode that no chain
#' visits. [kernel_auto()] jumps between modes that were found, and [kernel_tempered()] also finds them by itself.
#' Modes that are copies of one solution are better removed: order a mixture's means with [param_ordered()], or bound
#' a loading at zero.
#'
#' No search finds every mode. If you suspect others, spread the starts: `init = function(chain) rnorm(5, sd = 3)`.
#'
#' @section Few round trips:
#' [kernel_tempered()] weighs separate modes by passing states from the posterior to its flattest version and back.
#' With fewer than 50 such trips the weights are uncertain. Run longer. If [tempering_info()] shows a low swap rate, add
#' rungs. If the modes are near each other, raise `hottest`, which shortens the ladder.
#'
#' @section An improper posterior:
#' The draws ran off towards infinity, so the density probably has no finite integral. The usual cause is a flat prior
#' on something that the data do not limit: a coefficient that separates the zeros from the ones, an intercept beside
#' all its group effects, or the standard deviation of very few groups. Give every variable a proper prior.
#'
#' @section Mass at a bound:
#' Some of the posterior is nearer to a bound than a double can tell apart. Mostly that does no harm, as under a
#' Beta(0.01, 0.01) or a Gamma(0.001, 0.001) prior. The density is then a power of the distance from the bound, so the
#' chain goes on beyond the last double, and stores that double as the draw. The elements of a simplex do the same.
#'
#' You get a warning if that power has infinite mass: the posterior is improper, so change the prior. The run stops if
#' the density is no such power, if the variable is part of an ordered vector or a matrix, or if the kernel moves only
#' on the variable's own scale. With [kernel_auto()], it also stops if the power depends on an integer. Use a prior with
#' less mass there. Or make the log or logit the variable, and write its density yourself.
#'
#' @section Cut off by rounding:
#' The function gave `NaN`, `-Inf` or mere noise at points that the posterior needs, so the run has stopped.
#' [tmcmc_last_fit()] has the biased draws, and the error's field `point` has such a point.
#' * If a value *rounds* to 0, 1 or infinity, as in `log(1 - pnorm(9))`, work on the log scale throughout:
#'   `pnorm(9, lower.tail = FALSE, log.p = TRUE)`. Translation does that by itself for the common forms, so see whether
#'   the line "Density" of the printed fit names an obstacle.
#' * If large terms *cancel*, as in `lgamma(y + size) - lgamma(size)` for a `size` of 1e15, use R's own density, or a
#'   prior that rules out such values. A run that only strays into such noise is made again, and kept out of it.
#' * If a prior piles a standard deviation up at zero, as `1 / sd` or `dgamma(sd, 0.01)` does, the effects around a mean
#'   become one number. Use a half-normal or exponential prior, or write the effects as `mu + sd * z`.
#'
#' @section The wrong sign:
#' [optim()] minimises, so its functions return minus the log density. The sampler needs the log density itself, which
#' is largest at the best fit. Pass `function(p) -objective(p)`.
#'
#' @section No logarithm:
#' The function seems to return a likelihood. Read as a log density, that is nearly flat, and the draws ignore the
#' data. Write `sum(dnorm(y, mu, sigma, log = TRUE))` for `prod(dnorm(y, mu, sigma))`. The log of that product would
#' underflow.
#'
#' If the warning names a call, that density is added without its log, so the draws all but ignore it. Give it
#' `log = TRUE`. A density inside a mixture, or one that serves as a weight, a mean or a rate, is not named.
#'
#' @section A flat penalty:
#' Functions for optimisers often return a number such as -1e10 where the model does not hold. To a sampler that is an
#' endless plain with a positive density, on which a chain may wander for ever. Return `-Inf` there, or better, give
#' bounds. Start where the model holds.
#'
#' @section NaN or NA:
#' Such points are rejected. That is right if they are outside the model, like a negative standard deviation. Say so
#' with `param_real(1, lower = 0)`, which is also faster. If they are inside it, as after `0 * Inf` or `Inf - Inf`,
#' the draws are biased. A run stops if it finds that rounding is the cause. The warning gives the first such point, in
#' its field `point`. Call your function there, and rewrite the term that fails.
#'
#' @section Errors in the target:
#' With `target_r(on_error = "reject")`, a point at which the function fails counts as impossible. The fit gives the
#' first point and its message. Make sure that the point is absurd. If it is plausible, the draws are biased until you
#' mend the function.
#'
#' @section Overflow:
#' The log density was `+Inf` far from the posterior, and such points were rejected. Mostly a truncated likelihood
#' divides by a probability that has underflowed to zero. The draws are biased if the posterior has mass there.
#' Compute the probability on the log scale, as in `pnorm(x, log.p = TRUE)`.
#'
#' @section Unsolved equations:
#' A differential equation blew up or needed more than `maxsteps` steps, or an integral did not converge, and the point
#' was rejected. Warm-up often tries such points. Those nearest the draws are tried again with more steps, and in R; if
#' either finds mass there, the run starts again. If the point shown is plausible all the same, rescale the equation.
#' See `vignette("epidemic", "tmcmc")`.
#'
#' @section A noisy density:
#' The function gives a new value each time, as a particle filter does. The draws are still right if it is the log of
#' an unbiased estimate. But when its standard deviation is over about 2, a chain sticks after each lucky value. The
#' advice says how many more particles would bring it to 1.5.
#'
#' @section Idle integers:
#' An integer stays at one value because the real variables have adapted to it, although another value would fit too.
#' An indicator with a narrow spike for its coefficient is the common case. [kernel_auto()] changes both at once, if
#' the density is translated. If that fails too, widen the spike, or sum the integer out in your function.
#'
#' @section Tied integers:
#' A constraint keeps some integers from changing alone, and no joint move was found, so the run stops. Totals, margins,
#' tables of zeros and definitions are read from a density that is translated: the line "Density" of
#' `tmcmc_last_fit()` names what prevented that. Otherwise sample only the free integers, and compute the rest in your
#' function. Give those that have no other values with [param_fixed()].
#'
#' @section Slow integers:
#' The draws are right, but each integer costs whole evaluations of the density. If the function is translated and is a
#' sum of terms, [kernel_auto()] updates independent integers together. The line "Density" of the printed fit names
#' what prevented translation. Return `-Inf`, and no penalty, for impossible values.
#'
#' @section The length of a varying model:
#' In [ttmcmc()], the probabilities of the lengths rest on how often the chains pass between them. If the length
#' *never changed*, or *passed* some gap only a few times, they cannot be trusted. A longer `warmup` learns better
#' jumps, and several chains show whether they agree. A constant of the density that depends on the length decides that
#' length's posterior, so check that every prior has its normalising constant. If the draws *pile up at* `max_dim`, that
#' limit is acting as a prior: raise it, unless you mean it to.
#'
#' @section Overdispersion:
#' In [spatial_glm()], the counts vary more than the family allows, so the intervals are too narrow. For Poisson counts,
#' use `family = "negative_binomial"`. For binomial ones, give each row an effect with `(1 | row)`.
#'
#' @section A field of noise:
#' The field of [spatial_glm()] has shrunk its range to explain differences between close sites, and so shows no wider
#' pattern. Give those differences a term of their own, with `nugget = TRUE` or the negative binomial. Then compare the
#' fit with that of `field = FALSE`, by `loo::loo()`.
#'
#' @section No limit on size:
#' The negative binomial's `size` is infinite for Poisson counts. If the data cannot rule that out, it has no mean, so
#' read its quantiles. Nothing is wrong, and `family = "poisson"` will probably do as well.
#'
#' @seealso [tmcmc()] has the signs behind each warning, and their classes.
#' @name tmcmc_troubleshooting
NULL
