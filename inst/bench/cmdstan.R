# Runs CmdStan, for the benchmarks that have Stan as a peer. To install it and run one of them:
#   micromamba create -y -n stan -c conda-forge cmdstan
#   micromamba run -n stan Rscript inst/bench/stan.R
# The variable CMDSTAN names its folder. STAN_MODELS may name one in which compiled models are kept for another run.

has_cmdstan <- function() file.exists(file.path(Sys.getenv("CMDSTAN"), "makefile"))

cmdstan_version <- function() {
  sub(".*= *", "", grep("^CMDSTAN_VERSION", readLines(file.path(Sys.getenv("CMDSTAN"), "makefile")), value = TRUE))
}

#' Compile a model with Stan's own optimisations and for this processor, and without its checks of indices
#'
#' @param code String or character vector.
#' @return String: the path of the executable.
compile_stan <- function(code) {
  stopifnot("CMDSTAN must name CmdStan's folder" = has_cmdstan())
  source <- tempfile()
  writeLines(code, source)
  program <- file.path(Sys.getenv("STAN_MODELS", tempdir()), paste0("model_", tools::md5sum(source)))
  if (!file.exists(program)) {
    dir.create(dirname(program), showWarnings = FALSE, recursive = TRUE)
    file.copy(source, paste0(program, ".stan"), overwrite = TRUE)
    options <- c("STANCFLAGS=--O1", "STAN_NO_RANGE_CHECKS=true", "PRECOMPILED_HEADERS=true")
    options <- c(options, "CXXFLAGS_OPTIM=-march=native")
    stopifnot(system2("make", c("-s", "-C", shQuote(Sys.getenv("CMDSTAN")), options, shQuote(program)), FALSE) == 0)
  }
  program
}

#' @param x Numeric vector or matrix.
#' @return String.
as_json <- function(x) {
  items <- if (is.matrix(x)) apply(x, 1, function(row) as_json(I(row))) else sprintf("%.17g", x)
  if (length(x) == 1 && !is.matrix(x) && !inherits(x, "AsIs")) items else paste0("[", toString(items), "]")
}

#' @param values Named list.
#' @return String: the path, quoted for a shell.
write_json <- function(values, path) {
  writeLines(paste0("{", toString(sprintf('"%s": %s', names(values), vapply(values, as_json, ""))), "}"), path)
  shQuote(path)
}

#' Run one chain
#'
#' Stan's own clock times it, which leaves out starting the process and reading the data and the draws.
#'
#' @param data Named list. Put a vector of length 1 in `I()`.
#' @param n,warmup Counts of iterations.
#' @param init Number: the radius of a random start. Or a named list: the start.
#' @return List: the matrix of `draws`, and the `seconds` of warm-up and sampling.
sample_stan <- function(program, data, n, seed, warmup = 1000, init = 2) {
  files <- tempfile(fileext = c(".json", ".csv", "-init.json"))
  on.exit(unlink(files))
  arguments <- c(
    "sample", sprintf(c("num_samples=%.0f", "num_warmup=%.0f"), c(n, warmup)),
    "data", paste0("file=", write_json(data, files[1])),
    paste0("init=", if (is.list(init)) write_json(init, files[3]) else init), "random", paste0("seed=", seed),
    "output", paste0("file=", shQuote(files[2])), "refresh=0", "sig_figs=6"
  )
  stopifnot(system2(program, arguments, FALSE, FALSE) == 0)
  lines <- readLines(files[2])
  rows <- lines[!startsWith(lines, "#")]
  variables <- strsplit(rows[1], ",")[[1]]
  draws <- matrix(scan(text = rows[-1], sep = ",", quiet = TRUE), n, byrow = TRUE, dimnames = list(NULL, variables))
  seconds <- sub("^# *([0-9.e+-]+) seconds.*", "\\1", grep("seconds \\(Total\\)", lines, value = TRUE))
  list(draws = draws[, !endsWith(variables, "__"), drop = FALSE], seconds = as.numeric(seconds))
}
