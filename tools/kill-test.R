# Kills runs with SIGKILL at 50 or more random moments, resumes each from its checkpoint, and compares
# the draws with an unbroken run's. Needs the installed package.
source("tools/setup.R")
need_packages("callr")
source("tests/testthat/kill-runs.R")
set.seed(1)
results <- NULL
while (sum(results$kills) < 50) {
  for (kind in names(killable_runs)) {
    results <- rbind(results, data.frame(kind, kill_and_resume(killable_runs[[kind]], kills = 5)))
  }
}
print(results, row.names = FALSE)
cat(sum(results$kills), "kills;", sum(!results$identical), "runs differed\n")
quit(status = as.integer(!all(results$identical)))
