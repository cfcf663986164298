#' @section Start here:
#' Most analyses need only these. `vignette("tmcmc")` introduces them.
#'
#' | Function | Use |
#' |---|---|
#' | [tmcmc()] | Sample from a log density |
#' | [param_real()], [param_integer()] | Declare a bounded or whole-number variable |
#' | [observed()] | Mark the likelihood, for predictions and cross-validation |
#' | [summary()][summary.tmcmc_fit], [plot()][plot.tmcmc_fit] | Read the estimates, and check convergence |
#' | [as.matrix()][as.array.tmcmc_fit] | Get the draws |
#' | [predict()][predict.tmcmc_fit] | Predict, and check the model against the data |
#' | [loo()][loo.tmcmc_fit] | Compare models |
#' | [update()][update.tmcmc_fit] | Fit again with other data |
#' | [tmcmc_until()] | Get more precise results |
#' | [spatial_glm()] | Map counts or prevalence |
#'
#' If a fit warns, see [tmcmc_troubleshooting].
#'
#' @section Further functions:
#' | Task | Functions |
#' |---|---|
#' | Constrain a vector | [param_simplex()], [param_ordered()], [param_sum_to_zero()] |
#' | Other variables | [param_covariance()], [param_correlation()], [param_circular()], [param_fixed()] |
#' | Write a density | [target_r()], [target_c()], [target_native()], [log_density()], [log_gradient()] |
#' | Look into a fit | [tmcmc_fit], [chain_info()], [acceptance_rate()], [tmcmc_bayesplot] |
#' | Priors and Bayes factors | [target_prior()], [tmcmc_evidence] |
#' | Long runs | [tmcmc_continue()], [tmcmc_resume()], [tmcmc_last_fit()], [tmcmc_combine()] |
#' | Spatial priors and data | [spatial_prior_pc()], [spatial_prior()], [rongelap] |
#' | Unknown dimension | [ttmcmc()], [dimensions()] |
#' | The default moves | [kernel_auto()], [adapt_auto()], [kernel_surrogate()], [kernel_leapfrog()] |
#' | Modes and heavy tails | [kernel_tempered()], [tempering_info()], [morph_isotropic()] |
#' | Combine kernels | [kernel_blocks()], [kernel_mixture()], [kernel_multiple_try()] |
#'
#' @section The paper's methods:
#' These are for studying Transformation-based MCMC (TMCMC) itself. Fitting a model needs none of them.
#'
#' | Topic | Functions |
#' |---|---|
#' | Random walks | [kernel_additive()], [kernel_rwm()], [rwm()] |
#' | Other transformations | [kernel_multiplicative()], [kernel_add_mult()], [kernel_transform()] |
#' | Steps | [step_half_normal()], [step_bactrian()], [step_t()], [step_cauchy()], [step_custom()] |
#' | Adaptive schemes | [adapt_scale()], [adapt_atchade()], [adapt_scam()], [adapt_rama()], [tune_kernel()] |
#' | Theory | [diffusion_speed()], [limit_acceptance()], [optimal_scaling()] |
#' | Inputs to the theory | [fisher_information()], [bedard_scaling()] |
#' | Simple targets | [target_normal()], [target_t()], [target_non_identical()] |
#' | Dependent targets | [target_dependent()], [target_gaussian_measure()], [target_rongelap()] |
#' | Efficiency | [compare_kernels()], [jump_size()], [iact()], [ipact()], [ks_distance()] |
#' | The authors' package | [tmcmcR] |
#'
#' @section Options:
#' * `tmcmc.translate` (flag): whether R functions are translated, unless [target_r()] says otherwise. The default is
#'   `TRUE`.
#' * `tmcmc.stand_ins` (named list of functions): plain R to translate in place of compiled code; see [target_r()].
#' * `tmcmc.memory_limit` (number): the most bytes that the kept draws of a run may take. The
#'   default is `2e9`.
#' * `mc.cores` (number): the default `cores` of chains that run on threads. The default is 1.
#' * `tmcmc.checkpoint_seconds` (number): the least time between checkpoints. The default is 5.
#' * `tmcmc.future_seconds` (number): how long a chain runs in one future before its draws return to
#'   the session. By default that grows from 2 to 60 seconds.
#' * `tmcmc.fork` (flag): whether chains that call R run in forked processes. With `FALSE`, and always on Windows,
#'   they run in fresh R processes. The default is `TRUE` in a terminal or a script. In a GUI such as RStudio, where
#'   forks are unsafe, it is `TRUE` only for compiled code that has no `setup` in [target_r()]. Positron
#'   forbids forks, so there such code is an error.
#' * `tmcmc.simd` (string): the vector instructions to use, `"avx512"`, `"avx2"`, `"vector128"` or
#'   `"portable"`. The default is the fastest that the processor has.
#' * `tmcmc.lapack` (flag): whether [spatial_glm()] factorises with LAPACK in place of the package's
#'   own code. By default it does so from 600 sites, if R has a tuned BLAS.
#'
#' @section Conditions:
#' Every error has the class `tmcmc_error` and one that names its cause, such as
#' `tmcmc_error_start`. Warnings have `tmcmc_warning` and one such as `tmcmc_warning_undefined`.
#'
#' @references Dey, K. K. and Bhattacharya, S. A brief tutorial on transformation based Markov
#'   chain Monte Carlo and optimal scaling of the additive transformation. arXiv:1307.1446.
#' @aliases tmcmc-package NULL
#' @rawNamespace if (.Platform$OS.type == "unix") importFrom(parallel, mccollect, mcparallel)
#' @useDynLib tmcmc, .registration = TRUE
"_PACKAGE"
