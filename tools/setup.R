# Installs what the other scripts need. Run them from the top of the checkout.

# TMCMC_WITHOUT names packages that are not to be installed, with spaces between them. Their tests are then skipped.
test_packages <- setdiff(y = strsplit(Sys.getenv("TMCMC_WITHOUT"), " ")[[1]], c(
  "bayesplot", "bridgesampling", "callr", "coda", "deSolve", "expm", "extraDistr", "future", "gridExtra", "lme4", "loo",
  "magrittr", "MASS", "Matrix", "matrixStats", "mcmc", "posterior", "Rcpp", "testthat", "tibble", "truncnorm", "VGAM",
  "withr"
))

is_installed <- function(package) nzchar(system.file(package = package))

#' @return String: a library that can be written to, made if there is none.
writable_library <- function() {
  if (file.access(.libPaths()[1], 2) != 0) {
    own <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
    dir.create(own, recursive = TRUE, showWarnings = FALSE)
    .libPaths(c(own, .libPaths()))
  }
  .libPaths()[1]
}

#' Install missing packages: ready built from Debian if we are root and run its R, otherwise from CRAN
#'
#' @param packages Character vector.
#' @param ... Further arguments for `install.packages()`.
need_packages <- function(packages, ...) {
  absent <- function() Filter(Negate(is_installed), packages)
  is_debians_r <- nzchar(Sys.which("apt-get")) && R.home() == "/usr/lib/R"
  if (length(absent()) > 0 && is_debians_r && Sys.info()[["effective_user"]] == "root") {
    system2("apt-get", c("update", "-qq"))
    install <- c("install", "-y", "-qq", "--no-install-recommends", paste0("r-cran-", tolower(absent())))
    system2("apt-get", install, env = "DEBIAN_FRONTEND=noninteractive")
  }
  if (length(absent()) > 0) {
    if ("@CRAN@" %in% getOption("repos")) {
      utils::chooseCRANmirror(ind = 1)
    }
    utils::install.packages(absent(), writable_library(), Ncpus = 2, ...)
  }
  if (length(absent()) > 0) {
    stop("Could not install ", toString(absent()), ".", call. = FALSE)
  }
}

#' @param library String: where to install this checkout.
install_checkout <- function(library = writable_library()) {
  need_packages("callr")
  arguments <- c("INSTALL", "--preclean", "--clean", paste0("--library=", shQuote(library)), ".")
  output <- suppressWarnings(tools::Rcmd(arguments, stdout = TRUE, stderr = TRUE))
  if (!is.null(attr(output, "status"))) {
    stop("tmcmc did not install:\n", paste(utils::tail(output, 15), collapse = "\n"), call. = FALSE)
  }
  message("Installed tmcmc in ", library)
}
