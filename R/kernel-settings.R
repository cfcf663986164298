# Every setting of warm-up, with the reason for its value. `d` is the number of coordinates, and a *width* is a standard
# deviation of the working shape. Differences in log density are called gains and falls.
tuning <- list(
  # The schedule, unless a kernel's schedule says otherwise. Lengths are in proposals.
  first_window = c(least = 300, each = 60), # a walk needs some 5 d for one effective draw, and this gives a dozen
  settling_window = 2000, # a shorter one may look well mixed only because it missed a difficult region
  trusted_misfit = 0.75, # of a first guess, as most regressions have; short windows would hardly change it
  inherited_warmup = c(window = 0.33, final = 0.1, lags = 4), # of an earlier one; its chain has shown that it mixes
  final_stage = 3000, # estimates an acceptance rate to about 0.01
  final_share_of_window = 0.25, # a chain that needed a long window needs longer for its scale too
  final_share = 0.15, # of a warm-up that runs to its limit
  shortest_window_share = 1 / 3, # of the first window; less would teach nothing
  most_iterations = c(each = 1e4, extra_d = 20, updates = 2e9), # a few minutes of a cheap density, at any d
  runaway_size = 1e12, # few models have units in which a posterior is wider
  runaway_share = 0.1, # of the default cap, by when most posteriors have settled
  drifting_growth = 1.1, # far from stationarity, many short windows learn faster than a few precise ones
  drifting_change = 2, # a shape that changes by more was far out
  settled_change = 1.5, # a shape that is out by this costs a walk little
  drifting_gain = c(least = 10, root_d = 5), # at stationarity the log density has a standard deviation of sqrt(d / 2)
  mixed_correlation = 0.5, # high enough that chance does not exceed it among thousands of variables
  mixing_lag = 0.007, # as a share of the window, which is then some 100 autocorrelation times long
  kept_sign_changes = 50, # restarts the scale's gain at 0.04, which follows a changed shape within 100 proposals
  window_draws = c(least = 400, usual = 1000, each = 10), # more would be too correlated to add much
  window_numbers = 2e6, # 16 MB for a stored window
  largest_offset = 1e70, # on an improper target, the fourth power of a larger one would overflow
  winsorised_share = 0.05, # of each tail, which keeps a Cauchy's spread stable and costs a normal's little
  scam_draws = c(least = 100, each = 20), # the weight of the initial `sd`, which the first draws then cannot collapse
  most_dense = 250, # variables; above this, d x d algebra costs more than sampling

  # The optimiser, and the widths and curvature at its result
  most_guess = 2000, # variables; measuring the widths takes some 10 d evaluations of d terms each
  gradient_calls = 3, # the cost of a gradient with its value, in evaluations
  line_calls = 3, # about what a line search takes
  outward_growth = sqrt(2), # each step outwards at most doubles the fall of a normal density
  guess_rounds = 12, # enough for a curved ridge from a naive start; the windows finish a slower one
  confirming_rounds = 4, # a true peak needs two; more only follow a funnel
  round_steps = c(least = 10, most = 100), # about d steps cost as much as the curvature that follows them
  fine_tolerance = 1e-5, # the gain of a step that counts as none; it is small enough to follow a curved ridge
  converged_gain = 0.5, # of a round: that of a move by one width
  anisotropy = 4, # a ratio of curvatures that is a factor of 2 in width; more calls for another round
  curvature_step = 0.1, # in widths: short enough for a skewed peak, and long enough for rounding
  flattest_curvature = 0.25, # lets an axis grow twofold; growth beyond that is tried step by step
  relative_precision = 1e-8, # of a log density: half its digits, so that second differences survive rounding
  width_attempts = 80, # doublings that reach a width of 1e24
  steep_gain = 10, # over one width; a straight slope this steep is no sign of a wider posterior
  width_shrink = 1e-3, # the most in one attempt, because a wall gives an infinite fall
  width_bracket = 1.5, # the precision of a width at a jump, where no length gives the wanted fall
  clear_log_mass = 3, # a factor of 20, beyond the error of a Laplace estimate

  # Funnels
  funnel_least_d = 3, # a scale and two effects
  most_funnels = 10, # few models have more levels
  funnel_widening = 3, # an ordinary peak also has a little more mass to one side, but is not much wider there
  funnel_steps = c(along = 60, across = 30), # 60 doublings of the widths leave any tip; a climb follows each

  # The search for modes
  search_share = 1 / 4.2, # of warm-up's other evaluations: under a quarter, even if the last climb runs over
  search_rounds = 3, # each looks round from the heaviest peak so far, while new peaks turn up
  most_peaks = 8, # as many as the surrogate fits well
  most_rays = 24, # a mode whose basin covers a tenth of all directions is then missed by 1 search in 12
  ray_calls = 12, # about what a ray takes on a normal density
  ray_widths = c(first = 3, last = 1000), # nearer than the first, a chain crosses by itself
  ray_steps = 40, # enough to cover a million widths
  unit_range = 2, # users' variables tend to lie this near to zero or to `init`, which Stan's starts also assume
  deepest_fall = 1000, # times sqrt(d): that of a normal density at 45 widths, if d is 1
  falls_of_init = 10, # valleys deepen with the amount of data, and so does the fall at a naive `init`
  log_reach = log(1000), # of a ray or a climb on a log scale, where 45 widths could be a factor of 1e19
  scan_points = c(least = 8, most = 128), # on each side; the most resolve a peak that is 1% of a bounded range
  scan_logit = 6, # comes within 0.25% of each bound
  scan_magnitude = 100, # times the mode or `init`; beyond it, a bound is likelier a vague prior than a real range
  scan_share = 1 / 3, # of the search's evaluations, which leaves most for the climbs
  scout_steps = c(usual = 4, most = 100, confirming = 300), # the usual scout returns to a known peak
  scout_tolerance = 0.02, # enough to tell which peak a scout is near
  negligible_log_mass = 15, # below the heaviest peak's: 3 parts in ten million
  valley_points = 7, # on the line between two maxima
  same_peak_radius = 3, # plus d, squared and in widths: where a typical draw lies
  peak_widths = 6, # along one axis; among many variables, another mode may well be within that radius
  broad_calls = 48, # about what the four rays take that look for a broad component under a peak
  mass_dip = 0.7, # a factor of 2 in the mass at some distance, which a single mode does not show
  weighing_draws = c(least = 150, each = 10), # for each mode; they give its share to about 0.03
  mode_extra_df = 4, # plus d: light tails would miss a skewed mode's mass, and heavy ones waste draws at a large d
  negligible_share = 0.01, # a chain leaves such a mode, and the fit does not report it
  smallest_share = 0.001, # a mode with less is forgotten
  least_weighing_draws = 3, # that the total weight is worth, beside the heaviest; with fewer the shares are guesses
  few_for_mixture = 10, # variables; with more, a mixture's independent draws from another mode are seldom accepted
  same_centre = 0.05, # in widths: well above the optimiser's error
  mode_entries = 10, # into a mode, by all chains; with fewer, its share of the draws is mostly luck
  entry_rate = 0.01, # for each draw; a run with fewer entries than those, but at this rate, is merely short
  false_share = 0.1, # of the mass: three times the error of its estimate
  stuck_fall = 30, # a chain this far below another is in a place with 1e-13 of the density

  # The choice of `kernel_auto()`
  most_surrogate = 50, # variables; the surrogate needs some d^2 draws to learn, and d^2 operations a proposal
  dear_structure = 1e6, # cells of a program; its graph then takes over 60 MB
  contour_points = 60, # they give the misfit to about 10%
  walled_share = 1 / 2, # of a contour; more has no density only in a corner, where most trajectories end at a wall
  surrogate_misfit = 1.5, # regressions have 0.2 to 1; from 2 up, the surrogate sticks in the tails and is slower
  surrogate_trial = 1 / 4, # of the usual cap on warm-up: seven doublings, after which a mixture seldom improves
  slowest_lag = 5, # long enough to see a slow coordinate beside the chance correlations of thousands
  repeated_moves = c(time = 4, most = 6, cells = 2e6), # a rare crossing is 5 times slower than a window shows; 2 ms
  curved_posterior = c(steps = 20, divergent = 0.01, settling = 1900), # a normal takes under 10 and never diverges
  rough_window = c(first = 30, growth = 4), # that are searched for steps and walls; each search costs 1,000 gradients
  troubled_window = c(steps = 10, time = 10, unmoved = 0.4), # a normal takes under 10 steps, and nearly always moves
  rough_line = c(widths = 1.5, pieces = 16, simpson = 2 / 3, unexplained = 0.2), # a smaller step rejects few moves
  rough_sets = 32, # of coordinates, that are tried at once; more rough ones are not told from their neighbours
  rough_moves = c(each = 3, most = 64), # additive ones in an iteration, which then renew about as much as a trajectory
  switch_room = 400, # iterations of warm-up that another kernel needs

  # The surrogate
  surrogate_final_stage = 500, # its speed depends little on the scales
  surrogate_draws = c(each = 200, extra_d = 10), # nearly independent draws are worth storing
  surrogate_df = 12, # before any draws: tails somewhat heavier than a normal's
  settled_shares = c(0.05, 0.95), # of the iterations: each kind of move keeps some
  unsettled_shares = c(0.2, 0.8), # while its merit is still uncertain
  plain_share_of_misfit = 0.2, # only plain moves leave the regions that a poor surrogate misses
  merit_power = 3, # gives nearly all iterations to a move that is clearly better
  surrogate_sign_changes = 10, # a new mixture changes the best size of move more than a new shape changes the scale
  least_jump = 1e-50, # keeps the merits of two moves that never moved equal
  misfits = c(good = 0.3, own = 0.25, first = 0.5, most = 10), # at 0.3, five proposals in six are accepted
  heavy_weights = c(0.04, 0.4), # of the copies with Cauchy tails: the worse the fit, the more they are needed
  df_choices = c(1, 2, 3, 4.5, 6.5, 9, 13, 20, 35, 80), # neighbours fit about equally well
  equal_fit = 0.02, # in mean log density: about its sampling error in a window
  mixture_gain = c(least = 0.25, each = 0.01), # more than refitting gains by chance
  mixture_limits = c(variables = 20, draws = 1000, components = 8), # beyond these, EM costs more than it gains
  mixture_edge = c(widths = 20, beyond_draws = 4, heavy_df = 3), # no proposal goes further, unless tails are heavy
  em_df = 8, # with heavier tails, one component would cover what two should
  em_steps = c(split = 6, final = 3), # the next window refits anyway
  em_prior_draws = 5, # plus d: keeps a small component's shape regular
  split_shift = 0.7, # in widths: the halves of a normal have their means at 0.8
  mode_first_df = 6.5, # a mode that no window visits keeps this, so its tails are cautious
  mode_draws = 20, # distinct draws for each variable, before a mode's mixture is refitted
  even_weight = 0.2, # is shared equally among modes, so that a chain enters a small one often and leaves it soon

  # Hamiltonian moves. Lengths are in trajectories.
  leapfrog_windows = c(first = 15, settling = 240, final = 150, most = 8000), # each gives nearly an independent draw
  leapfrog_calls = 10, # about the evaluations that a trajectory costs
  leapfrog_lag = 0.035, # 20 autocorrelation times; a mere random walk passes 1 time in 20, and 1 in 3 at 0.07
  leapfrog_sign_changes = 8, # windows are short, so the step must follow quickly
  leapfrog_most_guess = 50, # variables; with more, a peak is often a funnel's tip, and trajectories find the bulk
  odd_width = 1e5, # times the first; each window corrects a width about tenfold
  leapfrog_draws = c(least = 40, many_d = 100, few_d = 400, few = 60), # the algebra grows with min(d, draws)^3
  metric_change = 3, # in a standard deviation: more than chance gives among thousands of variables
  early_window = 40, # shorter windows learn only the widths, because so few draws give false axes
  steps_of_window = 2, # the most steps of a trajectory, for each iteration of its window: a poor metric wastes few
  longest_drift = c(least = 400, each = 10), # squared widths in one step; a longer one is absurd, and may fail
  path_times = c(count = 10, in_length = 8), # a trajectory lasts up to 1.5 of its mean, but few go beyond 1.25
  path_margin = 1.3, # a window tries paths longer than the best so far, to see whether they are better
  useful_ess = 0.7, # of one trajectory; a longer path raises the ESS of the mean, but not that of the tails
  least_trajectories = 5, # for any estimate
  widest_sd = c(early = 10, late = 1.5), # times the draws' spread, which is all that tells the width between walls
  axis_variance = c(guess = 1.2, many_draws = 1.3, few_draws = 2), # the least that is beyond chance
  cheap_axes = c(count = 8, penalty = 1.5), # further axes make a step dearer, so they must matter more
  most_axes = c(cheap = 12, dear = 100), # by the target's arithmetic for each variable, which they should not outweigh

  # Moves that carry latent variables
  most_scales = 16, # a covariance of five effects, and a residual; the moves of more would be slow
  guide_work = c(least = 3e6, ratio = 50, most = 5e7), # terms to build it, by the graph's size; it is built 10 times
  guide_items = c(least = 1e5, ratio = 4, most = 1e7), # weights and entries; a curved recursion would fill memory
  few_guided = 20, # fewer variables have fewer pairs, and so less room; a vain attempt would outlast their whole run
  guide_products = c(least = 2e5, ratio = 50, most = 5e7), # to factorise it; more would outweigh a long trajectory
  weight_cost = 3, # of an instruction on one number, over an operation in a loop
  guide_couplings = c(1, 0.6, 0), # tried in turn until it is definite; a latent mean and spread allow 1 / sqrt(2)
  guide_draws = 30, # they place a predictor to a fifth of its width, which adds little to the guide's own error
  far_from_bound = 5, # in standard deviations: among thousands of variables, a bound then rejects few draws
  few_weights = 200, # a covariance of four effects has fewer; a weight for each observation soon gives more
  laplace_rounds = 5, # two are usual; the windows finish a slower climb
  newton_steps = 30, # from above, a log rate falls by about 2 in each
  newton_halvings = 40, # from a log rate of 0, the first step towards a count of n is n long
  guide_fall = 100, # for each latent variable, one width from the mean; under a true guide it is 1/2
  scale_search_calls = c(least = 150, each = 60), # about 3% of a run's moves of the scales
  carry_windows = c(first = 50, settling = 400, final = 100, most = 8000), # 400 give the law to about 10%
  carry_trial = c(
    times = 30, # of its slowest coordinate, in a window; a shorter one may have missed a slow tail
    iterations = 30, # for an effective draw; one chain of the default length then has about 400
    margin = 1.5, # over the cost of leapfrog moves: about the error of that comparison
    steps = 24, # on average; most trajectories then reach their limit
    hopeless = 100, dearer = 400, slow = 1600 # the window that ends a trial; one stay in a tail can spoil a shorter one
  ),
  carry_rates = c(additive = 0.3, trajectory = 0.8, exact = 0.25), # only bounds reject the last, so long steps pay
  most_turn_steps = c(alone = 30, with_leapfrog = 5), # a guide that needs more is no better than a learned metric
  scale_step = 0.9, # of the Bactrian step, as in the other additive moves of `kernel_auto()`
  draw_shares = c(0.2, 0.9), # of the scales' moves: only additive ones leave a tail that the law misses
  scale_renewal = c(0.7, 1.5), # in independent draws; only under an exact guide does the latter always pay
  most_scale_moves = 10, # in an iteration; scales that need more are tied down by the scores
  law_knots = c(0.5, 1, 1.5, 2, 2.4, 2.8, 3.2, 4), # normal scores on each side, close enough to follow a skew
  law_stretches = c(1, 1, 1.3, 2, 5, 10, 10, 0.3), # of the gaps up to them: 3 times the ESS of a variance near zero
  longest_stretch = 1.5, # added to a gap; on a log scale, more would reach only where there is no mass
  law_degree = 2, # a cubic is noisier, and no better
  law_df = 15, # from 8 to 30 do about equally well
  least_law_slope = 0.3, # times the standard deviation, where the polynomial turns back
  law_prior_draws = 20, # the weight of the law so far, which a window that hardly moved then cannot collapse

  # Integers
  most_integer_moves = 64, # evaluations or factorisations in an iteration; more would make a default run very long
  opaque_repeats = 0.25, # moves of the reals for each of an integer, in a black box: those are what mixes slowly
  plain_integer_moves = 0.2, # for each colour; enough to meet any error, and to move under a constraint on a sum
  summed_at_once = 16, # values; a sum over so few costs about what a sweep and a trajectory do
  copies = c(
    usual = 64, # of the program in a sum: about the gain in ESS on an N-mixture
    cheap_size = 2e5, most = 1000, # a small program may have more, up to about 0.2 ms
    most_size = 2e7 # in doubles, and as many again for the gradient
  ),
  sweep_trial = c(window = 100, iterations = 6), # for an effective draw; a faster chain gains less than a sum costs
  tile_margin = 0.5, # of the range visited, on each side; a chain that gets beyond is slow to come back
  tile_change = 0.15, # of all ranges together; tiles that change less have found the bulk
  tiled_sweep_share = 0.25, # of the iterations; a sweep and its check cost as much as several copies
  most_summed_surrogate = 10, # reals; it fits so few well enough to beat trajectories of ten evaluations
  idle_integers = c(
    of_block = 3, weighed = 12, reals = 100, # the most integers that get an optimisation each, and its most reals
    rare = -4, # log odds of a change below which a chain may well make none
    weighed_odds = -3, plain_odds = -1, # of a value with real mass; the latter is at one draw of the reals, so is noisy
    shake = 3, # moves a real far beyond any narrow window, and seldom so far that a density underflows
    solved = 1000 # integers whose equalities are solved, in about a second
  ),
  tied_walk = 4, # rounds of tied moves in d iterations of a walk, which then mix about as fast as it does
  affected_reals = 30, # that move with an integer if they are more; their shape is kept for each configuration
  jumping_integers = c(
    together = 6, alone = 300, # more would have too many lines to visit, or too many tables
    each = 24, trial = 6 # a census of each takes about a second; of more, only so many get one if they need no jumps
  ),
  far_visit = 3, # in widths of the reals; Gibbs steps get as far by themselves
  even_jump_weight = 0.1, # is shared equally, so that a chain soon leaves a configuration whose mass was underrated
  census = c(
    line = 1000, visits = 2500, # climbs along one line, and in all; each takes half a millisecond
    tried = 1e5, # configurations that are screened, at an evaluation each
    growth = 1.5, longest = 1e6, # of the gaps on a longer line, and its length; sweeps find what is further
    tied_step = 3, # the longest in a direction; six integers then have 100,000 to choose from
    steps = 100, # of a climb; they cross a million widths
    rounds = 3, # of lines through the best configuration so far
    fall = 30, # below the best peak; a wider peak could make up for so much
    least_log_mass = -9, # of a configuration in a table: a chain of the usual length visits it about once
    measured = 40, listed = 300 # configurations with a curvature of their own, and with their neighbour's
  ),
  most_tiled_warmup = 30000, # iterations: time for a tile to double seven times, and three default runs
  tile_slack = 4, # over the range that is needed; a tile so wide is left over from a drift
  sweep_windows = c(first = 50, settling = 200, most = 20000), # without reals, only the steps' reach is tuned
  sweep_times = 10, # of the log density, in a window; a drift looks like fewer

  # Tempering, and the kernels of `ttmcmc()` and `spatial_glm()`
  ladder_window = c(least = 200, each = 20, short = 50, of_limit = 1 / 30), # a given warm-up has room for four
  ladder_doublings = 3, # the fourth spacing of the rungs changes little
  round_trips = 10, # show that the ladder connects the modes
  rungs = c(least = 8, most = 100), # a round trip takes about twice as many iterations as there are rungs
  barrier = 0.4, # times sqrt(d): the swaps that a normal target rejects, for each unit of log(power)
  least_rejection = 0.01, # keeps the rungs distinct
  reference_widths = 10, # of the normal reference, over those of the hottest rung, so that it bites only in far tails
  fixed_windows = c(first = 0.1, final = 0.3, least = 20), # shares of warm-up, which leave three windows
  move_sign_changes = 20, # a new ladder or guide changes the best scales a little

  # Noise, and mistakes in a target
  noise_attempts = 8, # an estimate with few possible values, such as a count of matches, may well repeat itself
  rounding_error = 1e-12, # relative; a sum that threads add in another order differs by less
  largest_noise = 10, # the best acceptance rate changes no more beyond this standard deviation
  penalty = c(least = 1e4, fall = 100, digits = 2e-5, huge = 1e300), # as people type it: -99999, -1e10 or -1e308
  penalty_shift = 0.01, # changes any real density
  piled_width = 0.6, # draws that pile up at a bound have a width of about 1 on the log scale
  minimum_calls = c(least = 20, checks = 12, steps = 60), # the first two are for each variable
  minimum_rise = 0.25, # two widths from a true minimum the target rises by 2
  seam = c(value = 0.02, slope = 0.2, step = 1e-3), # shares of an angle's rise; they allow for bounds such as 3.14
  edge = c(reach = 1e6, inside = 1e-9, halvings = 40), # the halvings bring a million units down to a millionth
  collapsed_step = c(relative = 1e-4, equality = 3e-7, most = 0.1), # all.equal() leaves less room than the second
  most_pinned = 20 # variables whose pairs are tried
)

#' @param setting Named numbers: the `least` value, and that for `each` coordinate.
#' @return Number.
#' @noRd
at_least <- function(setting, d) max(setting[["least"]], setting[["each"]] * d)
