#!/usr/bin/env bash
# Runs the tests on conda-forge's newest R, with CRAN's current packages. Needs micromamba.
# An argument selects test files by pattern, or is --install to run none. TMCMC_CURRENT_R names a folder that keeps
# that R for another run.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
prefix=${TMCMC_CURRENT_R:-$scratch/r}

# With these two libraries at hand, stringi and fs need not build their own copies.
[ -x "$prefix/bin/Rscript" ] ||
  micromamba create -q -y -p "$prefix" --override-channels -c conda-forge 'r-base>=4.6' icu libuv pkg-config
export PATH=$prefix/bin:$PATH
unset R_LIBS R_LIBS_USER R_LIBS_SITE
# The tests keep every core busy already.
export OPENBLAS_NUM_THREADS=1

# conda-forge has few packages for its newest R. Little time is spent in them, so they are built without optimising.
printf '%s = -O0\n' {C,CXX,CXX11,CXX14,CXX17,CXX20,F}FLAGS >"$scratch/Makevars"
# The standard headers of C++20, which is the default, take twice as long to read.
echo 'CXX = $(CXX17) $(CXX17STD)' >>"$scratch/Makevars"
R_MAKEVARS_USER=$scratch/Makevars Rscript -e 'source("tools/setup.R")
  need_packages(packages_of_tests(), INSTALL_opts = c("--no-docs", "--no-byte-compile", "--no-test-load"))' \
  >"$scratch/log" 2>&1 || { tail -n 40 "$scratch/log" && exit 1; }

Rscript -e 'peers <- c("posterior", "loo", "bayesplot", "priorsense", "rstantools", "future", "bridgesampling", "Matrix")
  cat(R.version.string, "with", toString(paste(peers, sapply(peers, packageDescription, fields = "Version"))), "\n")'
[ "${1:-}" = --install ] || Rscript tools/test.R --clean "$@"
