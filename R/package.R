#' @section Functions by task:
#' | Task | Functions |
#' |---|---|
#' | Sample | [tmcmc()], [rwm()], [ttmcmc()] |
#' | When something is off | [tmcmc_troubleshooting] |
#' | Variables | [param_real()], [param_integer()], [param_fixed()], [param_circular()] |
#' | Constrained vectors | [param_simplex()], [param_ordered()], [param_sum_to_zero()] |
#' | Matrices | [param_covariance()], [param_correlation()] |
#' | Kernels | [kernel_auto()], [kernel_surrogate()], [kernel_leapfrog()], [kernel_additive()], [kernel_rwm()] |
#' | More kernels | [kernel_tempered()], [kernel_multiplicative()], [kernel_add_mult()], [kernel_transform()] |
#' | Combine kernels | [kernel_blocks()], [kernel_mixture()], [kernel_multiple_try()] |
#' | Steps | [step_half_normal()], [step_bactrian()], [step_t()], [step_cauchy()], [step_custom()] |
#' | Tune | [adapt_auto()], [adapt_scale()], [tune_kernel()], [morph_isotropic()] |
#' | Published schemes | [adapt_atchade()], [adapt_scam()], [adapt_rama()] |
#' | R functions | [target_r()], [log_gradient()] |
#' | Compiled targets | [target_c()], [target_native()], [target_normal()], [target_t()] |
#' | The paper's targets | [target_non_identical()], [target_dependent()], [target_gaussian_measure()] |
#' | Read a fit | [tmcmc_fit], [log_density()], [dimensions()], [chain_info()], [tempering_info()] |
#' | Predict and check | [observed()], [target_prior()], [predict()][predict.tmcmc_fit], [tmcmc_bayesplot] |
#' | Refit and compare | [update()][update.tmcmc_fit], [loo()][loo.tmcmc_fit], [tmcmc_evidence] |
#' | Diagnose | [acceptance_rate()], [jump_size()], [iact()], [ipact()], [ks_distance()], [compare_kernels()] |
#' | Long runs | [tmcmc_continue()], [tmcmc_until()], [tmcmc_resume()], [tmcmc_last_fit()], [tmcmc_combine()] |
#' | Spatial counts | [spatial_glm()], [spatial_prior_pc()], [spatial_prior()], [target_rongelap()], [rongelap] |
#' | Theory | [diffusion_speed()], [limit_acceptance()], [optimal_scaling()] |
#' | Inputs to the theory | [fisher_information()], [bedard_scaling()] |
#' | Moving from tmcmcR | [tmcmcR] |
#'
#' @section Options:
#' * `tmcmc.translate` (flag): whether R functions are translated into programs, unless [target_r()] says
#'   otherwise. The default is `TRUE`.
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
