# Checks the layers that docs/architecture.md describes. Prints each fault, and fails if there is one.

# From the bottom up.
c_layers <- c("numerics", "core", "kernels", "program", "targets", "spatial", "bridge")

#' @param path String: a C source or header.
#' @return Character vector of faults.
c_faults <- function(path) {
  # R CMD check wants one source at the top of src/. It belongs to the bridge.
  layer <- if (path == "src/init.c") "bridge" else basename(dirname(path))
  if (!layer %in% c_layers) {
    return(paste(path, "is in no layer"))
  }
  lines <- readLines(path)
  included <- sub(".*[\"<](.*)[\">].*", "\\1", grep("^\\s*#\\s*include", lines, value = TRUE))
  own <- included[file.exists(file.path("src", included)) | file.exists(file.path(dirname(path), included))]
  allowed <- c_layers[seq_len(match(layer, c_layers))]
  sees_r <- any(grepl("\\bSEXP", lines), included %in% c("Rinternals.h", "Rdefines.h"))
  object <- sub("^src/(.*)c$", "\\1o", path)
  c(
    sprintf("%s includes %s, which is not in its layer or below", path, own[!dirname(own) %in% allowed]),
    if (layer != "bridge" && sees_r) paste(path, "sees SEXP, but is outside the bridge"),
    if (endsWith(path, ".c") && !object %in% scan("src/Makevars", "", quiet = TRUE)) paste(path, "is not in Makevars")
  )
}

r_layers <- c(
  "utils", "theory", "translate", "target", "model", "kernel", "warmup", "run", "diagnostics", "fit", "sample",
  "ttmcmc", "spatial", "package"
)
c_files <- list.files("src", "[.][ch]$", recursive = TRUE, full.names = TRUE)
r_names <- sub("[.]R$", "", list.files("R"))
c_names <- gsub("[/_]", "-", sub("^src/(.*)[.][ch]$", "\\1", c_files))
test_names <- sub("^test-(.*)[.]R$", "\\1", list.files("tests/testthat", "^test-"))
is_mirror <- test_names %in% c(r_names, c_names)

#' @param path String: a file of warm-up.
#' @return Character vector of faults.
warmup_faults <- function(path) {
  code <- grep("^\\s*#", readLines(path), value = TRUE, invert = TRUE)
  knowing <- grep("tmcmc_(kernel|leaf)_|(leaf|kernel|spec)\\$type", code, value = TRUE)
  sprintf("%s knows a particular kernel: %s", path, knowing)
}

# A second definition would silently replace the first.
defined <- unlist(lapply(Sys.glob("R/*.R"), function(path) {
  sub(" <- .*", "", grep("^[^ #]+ <- ", readLines(path), value = TRUE))
}))

faults <- c(
  sprintf("%s is defined twice", defined[duplicated(defined)]),
  unlist(lapply(c_files, c_faults)), unlist(lapply(Sys.glob("R/warmup*.R"), warmup_faults)),
  sprintf("R/%s.R names no layer", r_names[!sub("-.*", "", r_names) %in% r_layers]),
  sprintf("test-%s.R mirrors no source file", test_names[!is_mirror & !startsWith(test_names, "exact-")])
)
writeLines(as.character(faults))
quit(status = as.integer(length(faults) > 0))
