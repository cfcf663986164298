# Installs the package, and fits a logistic regression to real data.
source("tools/setup.R")
need_packages("MASS")
install_checkout()
source(system.file("examples", "chicks.R", package = "tmcmc"), echo = TRUE, max.deparse.length = Inf)
