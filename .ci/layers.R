# Checks the layers that docs/architecture.md describes. Prints each fault, and fails if there is one.

# From the bottom up.
c_layers <- c("numerics", "core", "kernels", "program", "terms", "targets", "latent", "discrete", "spatial", "bridge")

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
  "utils", "diagnostics", "translate", "target", "model", "theory", "search", "kernel", "warmup", "run", "fit",
  "sample", "validate", "ttmcmc", "spatial", "package"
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

#' @param path String: an R source.
#' @return List with an element for each object that it defines: its `name`, `path`, `layer` and `code`.
definitions_in <- function(path) {
  is_definition <- function(code) is.call(code) && identical(code[[1]], quote(`<-`)) && is.name(code[[2]])
  lapply(Filter(is_definition, as.list(parse(path, keep.source = FALSE))), function(code) {
    layer <- match(sub("[-.].*", "", basename(path)), r_layers)
    list(name = as.character(code[[2]]), path = path, layer = layer, code = code[[3]])
  })
}

definitions <- do.call(c, lapply(Sys.glob("R/*.R"), definitions_in))
defined <- names(definitions) <- vapply(definitions, `[[`, "", "name")

#' @param user An element of `definitions`.
#' @return Character vector of faults.
direction_faults <- function(user) {
  used <- definitions[intersect(codetools::findGlobals(as.function(list(user$code))), defined)]
  above <- Filter(function(other) isTRUE(other$layer > user$layer), used)
  sprintf("%s uses %s, from the higher layer of %s", user$path, names(above), vapply(above, `[[`, "", "path"))
}

is_settings <- function(name) endsWith(name, "_settings")

#' @param code Expression.
#' @return List of its numbers, and of the settings that it reads, as strings such as `"ray_settings$steps"`.
leaves_of <- function(code) {
  if (is.call(code) && identical(code[[1]], quote(`$`)) && is_settings(deparse1(code[[2]]))) {
    list(deparse1(code))
  } else if (is.call(code) || is.pairlist(code)) {
    do.call(c, lapply(as.list(code), leaves_of))
  } else if (is.numeric(code)) {
    list(code)
  }
}

# Warm-up's numbers belong in a list of settings. The defaults of exported functions are in their help pages.
exported <- sub("^export\\((.*)\\)$", "\\1", readLines("NAMESPACE"))
number_faults <- function(user) {
  is_held <- grepl("warmup|R/search|kernel-(guess|plan[.]|plan-revise|schedule)", user$path) &&
    !user$name %in% exported && !is_settings(user$name)
  numbers <- setdiff(unlist(Filter(is.numeric, if (is_held) leaves_of(user$code))), c(0, 1, 2, Inf, NA, NaN))
  sprintf("%s in %s has the unnamed number %g", user$name, user$path, numbers)
}

# R would read a misspelt setting as NULL.
lists <- Filter(function(one) is_settings(one$name) && identical(one$code[[1]], quote(list)), definitions)
settings <- unlist(lapply(lists, function(one) paste0(one$name, "$", names(one$code)[-1])))
read_settings <- unlist(lapply(definitions, function(user) Filter(is.character, leaves_of(user$code))))

faults <- c(
  sprintf("%s is defined twice", defined[duplicated(defined)]),
  unlist(lapply(definitions, direction_faults)), unlist(lapply(definitions, number_faults)),
  sprintf("the setting %s is not in its list", setdiff(read_settings, settings)),
  sprintf("the setting %s is never read", setdiff(settings, read_settings)),
  unlist(lapply(c_files, c_faults)), unlist(lapply(Sys.glob("R/warmup*.R"), warmup_faults)),
  sprintf("R/%s.R names no layer", r_names[!sub("-.*", "", r_names) %in% r_layers]),
  sprintf("test-%s.R mirrors no source file", test_names[!is_mirror & !startsWith(test_names, "exact-")])
)
writeLines(as.character(faults))
quit(status = as.integer(length(faults) > 0))
