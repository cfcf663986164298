# Installs what the other scripts need. Run them from the top of the checkout.

# TMCMC_WITHOUT names packages that are not to be installed, with spaces between them. Their tests are then skipped.
test_packages <- setdiff(y = strsplit(Sys.getenv("TMCMC_WITHOUT"), " ")[[1]], c(
  "ape", "bayesplot", "bridgesampling", "coda", "deSolve", "expm", "extraDistr", "future", "gridExtra", "lme4", "loo",
  "magrittr", "MASS", "Matrix", "matrixStats", "mcmc", "mnormt", "mvtnorm", "pbivnorm", "posterior", "priorsense", "ps",
  "Rcpp", "rstantools", "tibble", "truncnorm", "VGAM"
))

#' @param files Character vector: the paths of test files.
#' @return Character vector: the packages that all tests need, and those that these name before `::` or as a string.
packages_of_tests <- function(files = Sys.glob("tests/testthat/test-*.R")) {
  code <- unlist(lapply(files, readLines))
  is_named <- function(package) any(grepl(sprintf("\\b%1$s::|\"%1$s\"", package), code, perl = TRUE))
  c("callr", "testthat", "withr", Filter(is_named, test_packages))
}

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
    built <- intersect(paste0("r-cran-", tolower(absent())), system2("apt-cache", c("pkgnames", "r-cran-"), TRUE))
    install <- c("install", "-y", "-qq", "--no-install-recommends", built)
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

package_parts <- c("DESCRIPTION", "NAMESPACE", "NEWS.md", ".Rinstignore", "R", "data", "inst", "man", "src")

#' Make a folder's sources those of this checkout, and leave what was compiled in it
#'
#' Only files whose contents differ are written, so that make sees no others as new.
#'
#' @param folder String.
copy_sources <- function(folder) {
  sources_in <- function(top) {
    paths <- list.files(top, recursive = TRUE, all.files = TRUE)
    paths[sub("/.*", "", paths) %in% package_parts & !grepl("[.](o|d|so|dll)$", paths)]
  }
  sources <- sources_in(".")
  unlink(file.path(folder, setdiff(sources_in(folder), sources)))
  copies <- file.path(folder, sources)
  differs <- !(tools::md5sum(sources) == tools::md5sum(copies)) %in% TRUE
  lapply(unique(dirname(copies)), dir.create, showWarnings = FALSE, recursive = TRUE)
  stopifnot(file.copy(sources[differs], copies[differs], overwrite = TRUE))
}

#' @param folder,library Strings.
#' @param options Character vector: for `R CMD INSTALL`.
install_folder <- function(folder, library, options = NULL) {
  need_packages("callr")
  arguments <- c("INSTALL", options, paste0("--library=", shQuote(library)), shQuote(folder))
  output <- suppressWarnings(tools::Rcmd(arguments, stdout = TRUE, stderr = TRUE))
  if (!is.null(attr(output, "status"))) {
    stop("tmcmc did not install:\n", paste(utils::tail(output, 15), collapse = "\n"), call. = FALSE)
  }
  message("Installed tmcmc in ", library)
}

#' Install this checkout as a user would get it, compiled from nothing
#'
#' @param library String: where to install it.
install_checkout <- function(library = writable_library()) {
  folder <- tempfile("sources")
  copy_sources(folder)
  install_folder(folder, library)
}

#' Install this checkout without byte code or help, and compile only what has changed since the last time
#'
#' @param library String: where to install it.
install_changes <- function(library) {
  folder <- file.path(".build", paste0("R-", getRversion()))
  copy_sources(folder)
  # The compiler notes which headers each object reads, and those lists take the place of `HEADERS`.
  cat("PKG_CFLAGS += -MMD -MP\n-include $(OBJECTS:.o=.d)\n", file = file.path(folder, "src/Makevars"), append = TRUE)
  withr::local_envvar(MAKEFLAGS = paste(Sys.getenv("MAKEFLAGS", "-j2"), "HEADERS="))
  install_folder(folder, library, c("--no-byte-compile", "--no-docs", "--no-test-load"))
}
