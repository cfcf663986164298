# The Rongelap experiment at the paper's length: one chain of 101 million iterations for each kernel.
# Run with: Rscript inst/paper/rongelap.R FOLDER [TMCMC | RWM]
# The checkpoints go in FOLDER, and the same command resumes from them. Name a kernel to give each its own process.
library(tmcmc)
arguments <- commandArgs(TRUE)
folder <- arguments[1]
methods <- if (length(arguments) > 1) arguments[-1] else c("TMCMC", "RWM")
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
options(tmcmc.checkpoint_seconds = 120, width = 120)
shown <- c("log(alpha)", "beta", "log(sigma2)", sprintf("S[%d]", c(1, 10, 50, 100, 150, 157)))

#' Tune a kernel on a pilot run, as `vignette("rongelap")` does, and run it
#'
#' @param method String: `"TMCMC"` or `"RWM"`.
#' @param checkpoint String: a path.
#' @return A `tmcmc_fit`.
run_afresh <- function(method, checkpoint) {
  pilot <- as.matrix(spatial_glm(count ~ 1 + offset(log(time)), rongelap, ~ x + y, prior = spatial_prior(), seed = 1))
  pilot[, 2:3] <- log(pilot[, 2:3])
  colnames(pilot)[1:3] <- c("beta", "log(sigma2)", "log(alpha)")
  kernel <- tune_kernel(pilot, tolower(method), target = target_rongelap(), n_iter = 3000, seed = 1)
  tmcmc(
    target_rongelap(), pilot[nrow(pilot), ], 8.4e7,
    kernel = kernel, adapt = FALSE, warmup = 1.7e7, thin = 100, keep = shown, seed = 1, checkpoint = checkpoint
  )
}

for (method in methods) {
  checkpoint <- file.path(folder, paste0(method, ".rds"))
  time <- system.time(fit <- if (file.exists(checkpoint)) tmcmc_resume(checkpoint) else run_afresh(method, checkpoint))
  cat("\n", method, ": ", round(sum(time[1:2]) / 60, 1), " minutes of this process's processor time\n", sep = "")
  cat("Acceptance rate:", round(acceptance_rate(fit), 3), "\n")
  print(summary(fit)[c("mean", "sd", "mcse_mean", "ess_bulk", "ess_tail")])
}
