# Installs the package, and fits a hierarchical model to real data.
source("tools/setup.R")
install_checkout()
source(system.file("examples", "chicks.R", package = "tmcmc"), echo = TRUE, max.deparse.length = Inf)
