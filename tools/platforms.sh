#!/usr/bin/env bash
# Checks the package beyond the machine at hand. Needs root on Debian for x86-64.
#   tools/platforms.sh [arm] [windows]     both by default
# TMCMC_PLATFORMS names a folder that keeps the downloads for another run.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cache=${TMCMC_PLATFORMS:-$scratch}
export DEBIAN_FRONTEND=noninteractive LANG=C.UTF-8 MAKEFLAGS=-j2

install_here() { apt-get install -y -qq --no-install-recommends "$@" >/dev/null; }

copy_checkout() {
  rm -rf "$1" && mkdir -p "$1"
  git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents -t "$1"
}

# The mounts belong to this command alone, and end with it.
in_root() {
  local root=$1
  shift
  unshare --mount sh -c 'mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" && exec chroot "$0" "$@"' \
    "$root" "$@"
}

trixie=$cache/trixie

# Builds Debian 13 in a folder, with the checkout at /tmcmc.
prepare_trixie() {
  local root=$trixie mirror
  if [ ! -e "$root/ready" ]; then
    install_here debootstrap
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    debootstrap --variant=minbase trixie "$root" "$mirror" >/dev/null
    in_root "$root" apt-get install -y -qq --no-install-recommends r-base-core gcc-mingw-w64-ucrt64 >/dev/null
    touch "$root/ready"
  fi
  copy_checkout "$root/tmcmc"
}

# The tests that reach the C code and start no other process, under emulation.
arm() {
  local root=$cache/arm64 state=$cache/arm64-apt
  install_here qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
  if [ ! -e "$root/ready" ]; then
    mkdir -p "$state"/{lists,archives}/partial "$root" && touch "$state/status"
    local options=(-qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State="$state"
      -o Dir::State::status="$state/status" -o Dir::Cache="$state")
    apt-get "${options[@]}" update 2>/dev/null || true
    apt-get "${options[@]}" install -y --download-only --no-install-recommends r-base-core r-cran-{callr,mass,testthat,withr}
    for archive in "$state"/archives/*.deb; do dpkg -x "$archive" "$root"; done
    touch "$root/ready"
  fi
  copy_checkout "$scratch/arm"
  mkdir "$scratch/library"
  printf 'CC = aarch64-linux-gnu-gcc\nLIBR =\nLAPACK_LIBS =\nBLAS_LIBS =\nFLIBS =\n' >"$scratch/Makevars"
  # target_c() needs the same compiler during the tests.
  local -x R_MAKEVARS_USER=$scratch/Makevars
  R CMD INSTALL --no-test-load -l "$scratch/library" "$scratch/arm" >/dev/null 2>&1
  local libraries=$root/usr/lib/aarch64-linux-gnu
  local files='^(kernel-(blocks|signs|walk)|numerics.*|spatial-(loo|predict|simulate)'
  files+='|target-location-scale|translate-table|fit-migrate)$'
  R_HOME=$root/usr/lib/R R_SHARE_DIR=$root/usr/share/R/share R_LIBS=$scratch/library:$root/usr/lib/R/site-library \
    qemu-aarch64 -L "$root" -E LD_LIBRARY_PATH="$libraries:$libraries/blas:$libraries/lapack:$root/usr/lib/R/lib" \
    -E LD_PRELOAD=liblapack.so.3 "$root/usr/lib/R/bin/exec/R" --vanilla --no-echo --args "$files" <<'END'
cat(R.version$platform, fill = TRUE)
testthat::test_dir("tests/testthat", commandArgs(TRUE), "summary", package = "tmcmc", load_package = "installed")
END
}

# Compiles the C code with Rtools' kind of compiler. Nothing is run.
windows() {
  prepare_trixie
  in_root "$trixie" bash -ec '
    cd "$(mktemp -d)"
    printf "%s\n" /tmcmc/src/{*,*/*}.c | xargs -P2 -n1 x86_64-w64-mingw32ucrt-gcc -O2 -Wall -Wextra -pedantic -Werror \
      -c -I/tmcmc/src -I/tmcmc/inst/include -isystem /usr/share/R/include'
}

[ $# -gt 0 ] || set -- arm windows
for platform in "$@"; do
  case $platform in
  arm | windows) "$platform" ;;
  *) echo "Unknown platform: $platform" >&2 && exit 2 ;;
  esac
  echo "ok $platform"
done
