#!/usr/bin/env bash
# Runs the tests that reach the C code under AddressSanitizer and UndefinedBehaviorSanitizer.
# Needs gcc on Linux. An argument selects other test files by pattern.
set -euo pipefail
cd "$(dirname "$0")/.."

makevars=$(mktemp)
trap 'rm -f "$makevars"' EXIT
flags="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
# The compiler is much slower if it inherits the sanitizer's library.
printf 'CC = env -u LD_PRELOAD gcc\nCFLAGS = -g1 -O1 -fno-omit-frame-pointer %s\nLDFLAGS = %s\n' "$flags" "$flags" \
  >"$makevars"

reach_c="^(core-.*|validate-latents|translate-observed|program-(clearing|gather|matrices|quicken|strips)|discrete-.*|terms-.*|fit-integers|fit-summary|kernel(-blocks|-carry.*|-divergences|-gibbs|-indicators|-integer|-leapfrog|-mixture|-multipl.*|-signs|-surrogate|-walk)?"
reach_c+="|model-(b.*|derived|params|trace)|run-(audit.*|solvers.*|translation)|sample-tmcmc|spatial-(loo|predict|simulate|target)|target(-gradient|-location-scale|-r|-signature|-value)?"
reach_c+="|numerics-screen|translate(-exclusions|-loop-copies|-ode|-shapes|-solvers|-spectral|-table)?|ttmcmc|search-(funnel|multistart|probe))$"

# With the sanitizer's allocator, R is fastest with a heap of middling size.
export R_NSIZE=2000k R_VSIZE=100M
# R itself is not instrumented, so the run-time library must be loaded first. R never frees all.
R_MAKEVARS_USER=$makevars LD_PRELOAD=$(gcc -print-file-name=libasan.so) \
  ASAN_OPTIONS=detect_leaks=0:malloc_context_size=3:allocator_release_to_os_interval_ms=-1 \
  UBSAN_OPTIONS=print_stacktrace=1 TMCMC_SANITIZING=true \
  Rscript tools/test.R --clean "${1:-$reach_c}"
