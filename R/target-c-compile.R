# The sources compiled in this session, and their entry points.
compiled_cache <- new.env(parent = emptyenv())

#' @param source String: C text that defines `tmcmc_entry()`.
#' @return External pointer to that function.
#' @noRd
compiled_address <- function(source) {
  at <- match(source, compiled_cache$sources)
  if (is.na(at)) {
    address <- compile_and_load(source)
    compiled_cache$sources <- c(compiled_cache$sources, source)
    compiled_cache$addresses <- c(compiled_cache$addresses, list(address))
    at <- length(compiled_cache$sources)
  }
  compiled_cache$addresses[[at]]
}

compile_and_load <- function(source) {
  folder <- tempfile("tmcmc_c_", tempdir(check = TRUE))
  dir.create(folder)
  # Compile inside the folder, so that no special character in its path reaches the shell or make.
  previous <- setwd(folder)
  on.exit(setwd(previous))
  name <- basename(folder)
  writeLines(enc2utf8(source), paste0(name, ".c"), useBytes = TRUE)
  file.copy(system.file("include", "tmcmc.h", package = "tmcmc"), ".")
  # Without these, a misspelt function or the wrong pointer type compiles and gives wrong values.
  strict <- c("implicit-function-declaration", "incompatible-pointer-types", "return-type")
  # The empty flags override any that other packages, such as rstan, set in environment variables.
  flags <- c(paste("PKG_CFLAGS =", paste0("-Werror=", strict, collapse = " ")), "PKG_CPPFLAGS =", "PKG_LIBS =")
  writeLines(flags, "Makevars")

  output <- build_library(name)
  library <- file.path(folder, paste0(name, .Platform$dynlib.ext))
  if (!file.exists(library)) {
    check_toolchain()
    stop_compile(output[!grepl("-Werror=return-type .* -c |^make.*(Error|directory)", output)])
  }
  dll <- tryCatch(dyn.load(library), error = function(e) {
    stop_compile(c(grep("warning", output, value = TRUE), conditionMessage(e)))
  })
  getNativeSymbolInfo("tmcmc_entry", dll)$address
}

#' @param name String: a C file in the working directory, without its extension.
#' @return Character vector: what the build printed.
#' @noRd
build_library <- function(name) {
  command <- file.path(R.home("bin"), "R")
  without_check_startup(tryCatch(
    suppressWarnings(system2(command, c("CMD", "SHLIB", paste0(name, ".c")), stdout = TRUE, stderr = TRUE)),
    error = conditionMessage
  ))
}

# If not even a trivial file builds, the user's code is not to blame.
check_toolchain <- function() {
  writeLines("int trivial(void) { return 0; }", "trivial.c")
  output <- build_library("trivial")
  if (!file.exists(paste0("trivial", .Platform$dynlib.ext))) {
    stop_tmcmc(
      "compile", "`target_c()` needs `make` and a C compiler, but R cannot build any C code here:\n",
      paste(output, collapse = "\n"), "\nInstall Rtools on Windows, the Xcode command line tools on macOS, or ",
      "r-base-dev on Debian and Ubuntu. Or write the density in R, which needs no compiler.",
      fields = list(output = output)
    )
  }
}

stop_compile <- function(output) {
  stop_tmcmc(
    "compile", "`code` did not compile and load:\n", paste(output, collapse = "\n"),
    "\nIt must define `double log_density(const double *x, int d, const tmcmc_data *data)`.",
    fields = list(output = output)
  )
}

#' Evaluate code that starts another R process, with `R_TESTS` unset
#'
#' `R CMD check` sets it to the relative path of a start-up file, which the new process may not find.
#'
#' @param code Expression.
#' @noRd
without_check_startup <- function(code) {
  startup <- Sys.getenv("R_TESTS")
  if (nzchar(startup)) {
    Sys.unsetenv("R_TESTS")
    on.exit(Sys.setenv(R_TESTS = startup))
  }
  code
}
