# Table 1 at the paper's full size. Run with: Rscript inst/paper/table-1.R
source(system.file("paper", "experiments.R", package = "tmcmc"))
source("inst/bench/common.R")
options(width = 200)
describe_machine()
seconds <- system.time(table <- table_1(chains = 100, n_iter = 1e5, cores = 2))[["elapsed"]]
show_table("20 settings, each with 100 chains of 100,000 iterations", table)
show_table("Cost", data.frame(seconds, peak_mb = peak_megabytes()))
