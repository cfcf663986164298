#' Troubleshooting
#'
#' What to do about a fit's advice and warnings, each of which names its section here. Deal with them in the order
#' printed: a wrong density also mixes badly, and a longer run will not mend it. This page assumes the default `kernel`
#' and `adapt`.
#'
#' If a fit is slow, first read its line "Density". A function that is not translated has no gradient, and hides its
#' structure. That line names the obstacle, and [target_r()] says how to remove it.
#'
#' @section A start with no finite density:
#' The error names up to three terms that are at fault, and says whether another `init` could help. If the data are to
#' blame, as a zero is under `dlnorm()`, correct them or change the model.
#'
#' The error's field `faults` has a list for each term. It is empty for compiled code, and if the search takes over five
#' seconds.
#'
#' | Field | Holds |
#' |---|---|
#' | `call`, `helper` | The call at fault, and the call of your own function that holds it |
#' | `guard` | The test of an `if` that leads to a constant such as `-Inf`. `call` is then its comparison |
#' | `count`, `observations` | How many values are at fault, and their numbers in [observed()] |
#' | `elements`, `counters` | Their places in the call's first faulty result, and in the first steps of a loop |
#' | `value`, `arguments` | The first such value, and the arguments that gave it |
#' | `source` | If an argument is not finite: the `call`, `value` and `arguments` behind it |
#' | `variables`, `is_data` | The first variables involved, and whether no start can help. Not for [ttmcmc()] |
#'
#' @section A run that gave up:
#' An ESS of 1,000 and an R-hat below 1.01 would have taken very long. The advice says which variables held the run
#' back. If they mix, but slowly, allow more time:
#' ```
#' fit <- tmcmc_until(fit, ess = 1000, seconds = 600)
#' ```
#' If memory has no room for enough draws, store fewer variables with `keep`, or raise `options(tmcmc.memory_limit)`.
#'
#' @section Too few effective draws:
#' The effective sample size (ESS) is the number of independent draws that yours are worth. Below 400, means, intervals
#' and R-hat are imprecise. By default a run goes on until it has enough, so either you gave `n_iter` or it gave up.
#' [tmcmc_until()] extends it. Thinning never raises the ESS.
#'
#' For a run that is meant to be short, use `suppressWarnings(..., classes = "tmcmc_warning_unreliable")`.
#'
#' @section Chains disagree:
#' An R-hat of 1.01 or more means that the chains, or their halves, have not covered the same ground. `plot(fit)` shows
#' the worst variables.
#' * If the traces wander but overlap, the run is too short: see "Too few effective draws".
#' * If they keep to separate levels, there are several modes. See "Missed modes".
#' * If they drift without end, or two variables rise and fall together, the data may not identify them. Give them
#'   proper priors, or a constraint such as [param_sum_to_zero()].
#'
#' @section Too few draws to diagnose:
#' R-hat and the ESS need several draws that are not all equal. Raise `n_iter`, or lower `thin`. If an integer never
#' changed, it may be all but certain: start chains at other values to check.
#'
#' @section An unfinished run:
#' The run was stopped by Ctrl-C, an error or a crash. Summaries use as many draws of each chain as the shortest has.
#' `tmcmc_continue(fit)` finishes it, with the draws that it would have had. See `vignette("long-runs", "tmcmc")`.
#'
#' @section Warm-up did not settle:
#' Warm-up reached its limit while the tuning was still changing, so the first draws may not be from the posterior.
#' Check that the posterior is proper. Then raise the limit: your `warmup`, or else `max_warmup` in [adapt_auto()].
#'
#' @section Divergences:
#' A Hamiltonian trajectory diverges where the posterior is too narrow for its step. A few do no harm. If there are
#' enough for a warning, the draws may miss that narrow part. The warning names the variable that was most extreme
#' there, and [bayesplot][tmcmc_bayesplot] marks the places.
#'
#' Look for a prior that allows absurd values, or a region of `-Inf` that a constraint in `init` could exclude. A
#' translated hierarchical model need not be non-centred by hand.
#'
#' @section Stuck chains:
#' A chain that *never moved* had every proposal rejected. With `adapt = FALSE` its step is probably too long.
#' Otherwise see "A collapsed step".
#'
#' A chain that ended warm-up *far below another* in log density is in a local mode with almost no mass. Start all
#' chains near a draw of the best one. If you doubt that the low mode is negligible, let [kernel_tempered()] weigh the
#' two.
#'
#' @section A collapsed step:
#' The density refuses even a tiny change in some variable, so warm-up shrank the step to nothing, and its ESS is shown
#' as 1. Either the variable must be a whole number, or others tie it down, as with weights that sum to one. Declare
#' that in `init`, with [param_integer()], [param_simplex()], [param_sum_to_zero()], [param_covariance()] or their kin.
#'
#' @section Missed modes:
#' Warm-up found a mode with real mass, but the chains seldom enter it, which R-hat may not show. Try
#' [kernel_tempered()]. Modes that are copies of one solution are better removed: order a mixture's means with
#' [param_ordered()], or bound a loading at zero.
#'
#' No search finds every mode. If you suspect others, spread the starts: `init = function(chain) rnorm(5, sd = 3)`.
#'
#' @section Few round trips:
#' [kernel_tempered()] weighs separate modes by passing states from the posterior to its flattest version and back. With
#' fewer than 50 such trips the weights are uncertain. If [tempering_info()] shows a low swap rate, add rungs. If the
#' modes are near each other, raise `hottest`, which shortens the ladder.
#'
#' @section An improper posterior:
#' The draws ran off towards infinity, so the density probably has no finite integral. The usual cause is a flat prior
#' on something that the data do not limit: a coefficient that separates the zeros from the ones, an intercept beside
#' all its group effects, or the standard deviation of very few groups. Give every variable a proper prior.
#'
#' @section Mass at a bound:
#' Some of the posterior is too near a bound for double precision to tell them apart. Mostly that does no harm, as under
#' a Beta(0.01, 0.01) prior, or in a simplex. The density there is a power of the distance from the bound, so the chain
#' can follow it, and stores the nearest double.
#'
#' A warning means that this power has infinite mass, so the posterior is improper. An error means that the chain cannot
#' follow it: the density is no such power, the power depends on an integer (under [kernel_auto()]), the variable is in
#' an ordered vector or a matrix, or the kernel moves it on its own scale. Use a prior with less mass at the bound. If
#' the posterior is proper, you can instead make the log or logit the variable.
#'
#' @section Cut off by rounding:
#' The function gave `NaN`, `-Inf` or mere noise at points that the posterior needs, so the run has stopped.
#' [tmcmc_last_fit()] has the biased draws, and the error's field `point` has such a point.
#' * If a value *rounds* to 0, 1 or infinity, as in `log(1 - pnorm(9))`, work on the log scale:
#'   `pnorm(9, lower.tail = FALSE, log.p = TRUE)`. Translation does that for you in the common cases.
#' * If large terms *cancel*, as in `lgamma(y + size) - lgamma(size)` for a `size` of 1e15, use R's own density, or a
#'   prior that rules out such values.
#' * If a prior such as `dgamma(sd, 0.01)` piles a standard deviation up at zero, the effects round to their mean. Use a
#'   half-normal or exponential prior. To keep a proper prior of that kind, write the effects as `mu + sd * z`.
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
#' `log = TRUE`.
#'
#' @section A flat penalty:
#' Functions for optimisers often return a number such as -1e10 where the model does not hold. That is still a positive
#' density, over an endless region in which a chain may get lost. Return `-Inf` there, or better, give bounds. Start
#' where the model holds.
#'
#' @section NaN or NA:
#' Such points are rejected. That is right if they are outside the model, like a negative standard deviation; declare
#' that with `param_real(1, lower = 0)`. If they are inside it, as after `0 * Inf`, the draws are biased. Call your
#' function at the warning's field `point`, and rewrite the term that fails.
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
#' was rejected. That is harmless at the absurd points that warm-up tries, and the run has already retried those nearest
#' the draws. If the point shown is plausible, rescale the equation. See `vignette("epidemic", "tmcmc")`.
#'
#' @section A noisy density:
#' The function gives a new value each time, as a particle filter does. The draws are still right if it is the log of
#' an unbiased estimate. But when its standard deviation is over about 2, a chain sticks after each lucky value. The
#' advice says how many more particles would bring it to 1.5.
#'
#' @section Idle integers:
#' An integer stays at one value because the real variables have adapted to it, although another value would fit too.
#' The common case is an indicator whose coefficient has a narrow spike. If the density is translated and this still
#' happens, widen the spike, or sum the integer out in your function.
#'
#' @section Tied integers:
#' A constraint keeps some integers from changing alone, and no joint move was found, so the run stops. Totals, margins
#' and tables of zeros are recognised if the density is translated; print `tmcmc_last_fit()` to see whether it was.
#' Otherwise sample only the free integers, and compute the rest in your function. Give those that have no other values
#' with [param_fixed()].
#'
#' @section Slow integers:
#' The draws are right, but each integer costs whole evaluations of the density. It is far quicker if the function is
#' translated, and is a sum of terms that each read few integers. Return `-Inf`, and no penalty, for impossible values.
#'
#' @section The length of a varying model:
#' In [ttmcmc()], the probabilities of the lengths rest on how often the chains pass between them. If the length *never
#' changed*, or *passed* some gap only a few times, they cannot be trusted. A longer `warmup` learns better jumps, and
#' several chains show whether they agree. Check that every prior has its normalising constant, which affects the
#' probabilities. If the draws *pile up at* `max_dim`, that limit is acting as a prior: raise it, unless you mean it to.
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
