# Checks the layers that docs/architecture.md describes. Prints each fault, and fails if there is one.

# From the bottom up.
c_layers <- c("numerics", "core", "kernels", "targets", "spatial", "bridge")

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

faults <- unlist(lapply(list.files("src", "[.][ch]$", recursive = TRUE, full.names = TRUE), c_faults))
writeLines(as.character(faults))
quit(status = as.integer(length(faults) > 0))
