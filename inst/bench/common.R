# Shared by the benchmarks.

#' Time several contenders in turn, so that changes in the machine's load affect them equally
#'
#' @param contenders Named list of functions of a number of iterations.
#' @param seconds Number: about how long each timed run takes.
#' @param rounds Count.
#' @return Named numeric vector: the median microseconds per iteration.
time_iterations <- function(contenders, seconds = 0.5, rounds = 5) {
  elapsed <- function(run, n) system.time(run(n))[["elapsed"]]
  lengths <- vapply(contenders, FUN.VALUE = 0, function(run) {
    n <- 200
    while ((took <- elapsed(run, n)) < seconds / 2) {
      n <- 3 * n
    }
    100 * ceiling(n * seconds / took / 100)
  })
  times <- replicate(rounds, mapply(elapsed, contenders, lengths))
  1e6 * apply(matrix(times, length(lengths)), 1, stats::median) / lengths
}

describe_machine <- function() {
  cpu <- if (file.exists("/proc/cpuinfo")) grep("model name", readLines("/proc/cpuinfo"), value = TRUE)
  cat(
    R.version.string, "|", sub(".*: ", "", cpu[1]), "|", parallel::detectCores(), "cores | BLAS",
    basename(extSoftVersion()[["BLAS"]]), "\n"
  )
}

#' @param title String.
#' @param table Data frame.
show_table <- function(title, table) {
  cat("\n", title, "\n", sep = "")
  shown <- lapply(table, function(x) if (is.double(x)) formatC(signif(x, 3), format = "fg") else x)
  print(data.frame(shown, check.names = FALSE), row.names = FALSE)
}

#' @param goals Data frame: `measure`, `ratio` and `goal`.
show_goals <- function(goals) {
  show_table("Goals", cbind(goals, met = ifelse(goals$ratio >= goals$goal, "yes", "NO")))
}

#' @return Number: the most memory that this process has held, on Linux.
peak_megabytes <- function() {
  as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) * 1024 / 1e6
}
