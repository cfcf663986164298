# Where the speed on hierarchical models comes from. Run with: Rscript inst/bench/carrying.R
# The package has no use for the two controls, so each is a changed copy of its source, in a temporary library.
source("inst/bench/common.R")
source("tools/setup.R")
seeds <- 1:3

# Each change is a file, its text, and what replaces that.
controls <- list(
  none = list(),
  # Each scale takes a normal step of its own.
  random_walk = list(c(
    "src/latent/move_scales.c", "(signs & 1 ? -step : step)", "length * k->additive_scale.ell * rng_normal(r) / sqrt(n)"
  )),
  # The latent variables stay where they are while the scales move, so their scores must then be found again.
  no_carrying = list(
    c(
      "src/latent/move_scales.c", "evaluate_scores(k, smp, &k->proposed, k->scores, log_volume)",
      "sampler_evaluate(smp, &smp->current)"
    ),
    c(
      "src/latent/carry.c", "const target whole = smp->model.target;",
      "k->log_volume = guide_find_scores(&k->guide, &k->current, smp->current.position, k->scores);
       const target whole = smp->model.target;"
    )
  )
)

#' @param changes An element of `controls`.
#' @return String: the library.
install_control <- function(changes) {
  folder <- file.path(tempdir(), "source")
  copy_sources(folder)
  for (change in changes) {
    path <- file.path(folder, change[1])
    lines <- readLines(path)
    stopifnot(sum(grepl(change[2], lines, fixed = TRUE)) == 1)
    writeLines(sub(change[2], change[3], lines, fixed = TRUE), path)
  }
  dir.create(library <- tempfile())
  install_folder(folder, library, "--no-docs")
  library
}

#' @param draws Flag: whether the scales are also drawn from their law.
#' @param kernel String: the name of its function.
#' @return Array by posterior, form and seed: the log of the least bulk or tail ESS a second, in 2,000 iterations.
log_rates <- function(library, draws = FALSE, kernel = "kernel_auto") {
  callr::r(libpath = c(library, .libPaths()), args = list(draws, kernel, seeds), function(draws, kernel, seeds) {
    library(tmcmc)
    source("inst/bench/hierarchical.R")
    posteriors <- get("hierarchical")
    # However slow the moves are, warm-up must not replace them.
    settings <- replace(tmcmc:::carry_settings, "patience", list(Inf * tmcmc:::carry_settings$patience))
    settings$windows[["most"]] <- 1000
    settings$draw_shares <- draws * settings$draw_shares
    utils::assignInNamespace("carry_settings", settings, "tmcmc")
    log_rate <- function(model, seed) {
      time <- system.time(
        fit <- suppressWarnings(tmcmc(model$f, model$init, 2000, kernel = get(kernel)(), seed = seed))
      )
      log(min(summary(fit)[c("ess_bulk", "ess_tail")]) / time[["elapsed"]])
    }
    log_rate(posteriors[[1]]$centred, 0)
    sapply(seeds, simplify = "array", function(seed) {
      t(sapply(posteriors, function(posterior) sapply(posterior[c("centred", "non_centred")], log_rate, seed)))
    })
  })
}

libraries <- lapply(controls, install_control)
leapfrog <- log_rates(libraries$none, kernel = "kernel_leapfrog")
moves <- list(
  "Additive, without carrying" = log_rates(libraries$no_carrying),
  "Random walk, with carrying" = log_rates(libraries$random_walk),
  "Additive, with carrying" = log_rates(libraries$none),
  "The same, and draws from the law" = log_rates(libraries$none, draws = TRUE)
)
describe_machine()
gains <- t(vapply(moves, function(rates) exp(apply(rates - leapfrog, 2, mean)), numeric(2)))
show_table("Moves of the scales, over kernel_leapfrog(): geometric means", data.frame(moves = names(moves), gains))
step <- exp(apply(moves[[3]] - moves[[2]], 1, mean))
show_table("The additive step over the random walk", data.frame(posterior = names(step), ratio = step))
