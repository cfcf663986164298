# The time and memory of a logistic regression, as its rows and its cores grow. Run with: Rscript inst/bench/rows.R
common <- "inst/bench/common.R"
source(common)

#' Fit in a fresh process, so that the memory is the fit's own
measure <- function(rows, cores = 1, columns = 10) {
  callr::r(args = list(rows, cores, columns, common), function(rows, cores, columns, common) {
    source(common)
    log_post <- function(b, x, y) sum(dbinom(y, 1, plogis(x %*% b), log = TRUE), dnorm(b, 0, 10, log = TRUE))
    fit <- function(rows) {
      set.seed(1)
      x <- stats::rnorm(rows * columns)
      dim(x) <- c(rows, columns)
      y <- as.double(stats::rbinom(rows, 1, stats::plogis(x %*% rep_len(c(0.3, -0.2), columns))))
      gc()
      # This makes Linux forget the peak so far.
      cat("5", file = "/proc/self/clear_refs")
      before <- peak_megabytes()
      seconds <- system.time(
        fit <- tmcmc::tmcmc(log_post, numeric(columns), 2000, x = x, y = y, cores = cores, seed = 1)
      )[["elapsed"]]
      added_mb <- peak_megabytes() - before
      data_mb <- 8 * rows * (columns + 1) / 1e6
      ess <- min(summary(fit)$ess_bulk)
      data.frame(rows, cores, seconds, ess, data_mb, added_mb, over_data = added_mb / data_mb)
    }
    # The first fit of a session also loads the package's code.
    fit(100)
    fit(rows)
  })
}

describe_machine()
show_table("One chain of 2,000 iterations", do.call(rbind, lapply(c(1e3, 1e5, 1e6), measure)))

pairs <- replicate(5, vapply(1:2, function(cores) unlist(measure(2e5, cores)[c("seconds", "ess")]), numeric(2)))
stopifnot(pairs["ess", 1, ] == pairs["ess", 2, ])
show_table("Medians of 5 such chains on 200,000 rows", data.frame(
  one_core = median(pairs["seconds", 1, ]), two_cores = median(pairs["seconds", 2, ]),
  ratio = median(pairs["seconds", 1, ] / pairs["seconds", 2, ]), least = 1.6
))
