#' @section Options:
#' * `tmcmc.memory_limit` (number): the most bytes that the kept draws of a run may take. The
#'   default is `2e9`.
#' * `tmcmc.checkpoint_seconds` (number): the least time between checkpoints. The default is 5.
#' * `tmcmc.future_seconds` (number): how long a chain runs in one future before it reports back. By
#'   default that grows from 2 to 60.
#' * `tmcmc.fork` (flag): whether chains of an R function run in forked processes. The default is
#'   `TRUE` except on Windows. With `FALSE` they run in fresh R processes.
#' * `tmcmc.simd` (string): the vector instructions to use, `"avx2"`, `"vector128"` or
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
#' @keywords internal
"_PACKAGE"

`%||%` <- function(x, fallback) if (is.null(x)) fallback else x

clamp <- function(x, low, high) pmin(pmax(x, low), high)
