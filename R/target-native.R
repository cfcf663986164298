#' A target that another package or DLL has compiled
#'
#' Samples from a C function that is already compiled. It must follow the contract in
#' `system.file("include", "tmcmc.h", package = "tmcmc")`:
#'
#' ```c
#' #include <tmcmc.h>
#' double my_density(const double *x, int d, const tmcmc_list *data);
#' ```
#'
#' The target keeps the names of the function and its library, and looks the address up for each
#' run. It can therefore be saved with [saveRDS()], as long as the library can be loaded again.
#'
#' @param symbol String: the function's name. Or what [getNativeSymbolInfo()] returns for it, or
#'   the object that `useDynLib()` makes for a registered routine.
#' @param package String: the package or loaded DLL that has the function, or the path of a DLL.
#'   `NULL` searches all loaded DLLs. The function must be visible or registered.
#' @param data Named list of numeric or logical vectors and matrices. Doubles arrive as `real`;
#'   integers and logicals as `integer`.
#' @param d Whole number: the dimension that the function expects. `NULL` allows any.
#' @param thread_safe Flag. `FALSE` if the function calls R or writes to static variables; its
#'   chains then run in processes, not threads.
#' @inherit target_normal return
#' @examples
#' folder <- tempfile()
#' dir.create(folder)
#' file.copy(system.file("include", "tmcmc.h", package = "tmcmc"), folder)
#' source_file <- file.path(folder, "shifted.c")
#' writeLines(c(
#'   '#include "tmcmc.h"',
#'   "double shifted(const double *x, int d, const tmcmc_list *data) {",
#'   '  const double z = x[0] - tmcmc_find(data, "centre")->real[0];',
#'   "  return -z * z / 2;",
#'   "}"
#' ), source_file)
#' before <- setwd(folder)
#' tools::Rcmd(c("SHLIB", "shifted.c"))
#' setwd(before)
#' dll <- file.path(folder, paste0("shifted", .Platform$dynlib.ext))
#'
#' log_density(target_native("shifted", dll, data = list(centre = 3), d = 1), 1)
#' @family targets
#' @export
target_native <- function(symbol, package = NULL, data = list(), d = NULL, thread_safe = TRUE) {
  found <- if (inherits(symbol, "NativeSymbolInfo")) symbol else find_symbol(symbol, package)
  dll <- unclass(found$dll %||% found$package)
  target <- new_target(
    "native", paste0("compiled function ", found$name, "()"), check_dimension(d),
    check_flag(thread_safe, "thread_safe"),
    symbol = found$name, dll_name = dll$name, dll_path = normalizePath(dll$path, mustWork = FALSE),
    package = if (isNamespaceLoaded(dll$name)) dll$name, data = check_target_data(data)
  )
  native_address(target)
  target
}

#' @return A `NativeSymbolInfo`.
#' @noRd
find_symbol <- function(symbol, package) {
  if (!is_string(symbol)) {
    stop_argument(
      "symbol", "a function's name, or the result of `getNativeSymbolInfo()`", symbol,
      if (typeof(symbol) == "externalptr") "A bare address cannot be checked or saved."
    )
  }
  if (!is.null(package) && !is_string(package)) {
    stop_argument("package", "the name of a package or DLL, or the path of a DLL", package)
  }
  find_in_dll(symbol, if (is.null(package)) "" else load_library(package))
}

#' @param library String: a package, a loaded DLL, or a path.
#' @return A `DLLInfo`.
#' @noRd
load_library <- function(library) {
  is_file <- utils::file_test("-f", library)
  if (!is_file && !library %in% names(getLoadedDLLs())) {
    requireNamespace(library, quietly = TRUE)
  }
  loaded <- getLoadedDLLs()
  paths <- normalizePath(vapply(loaded, `[[`, "", "path"), mustWork = FALSE)
  at <- if (is_file) match(normalizePath(library), paths) else match(library, names(loaded))
  if (!is.na(at)) {
    return(loaded[[at]])
  }
  tryCatch(dyn.load(library), error = function(e) {
    stop_tmcmc(
      "symbol", "`", library, "` is not an installed package with compiled code, nor a DLL that ",
      "can be loaded.", if (is_file) paste0("\n", conditionMessage(e))
    )
  })
}

find_in_dll <- function(symbol, dll) {
  force(dll)
  tryCatch(getNativeSymbolInfo(symbol, dll), error = function(e) {
    where <- if (is.character(dll)) "any loaded DLL" else dll[["path"]]
    stop_tmcmc(
      "symbol", "The function `", symbol, "` was not found in ", where, ".\n",
      "It must not be `static`, and in C++ it needs `extern \"C\"`."
    )
  })
}

native_address <- function(target) {
  at_path <- is.null(target$package) && file.exists(target$dll_path)
  find_in_dll(target$symbol, load_library(if (at_path) target$dll_path else target$dll_name))$address
}

#' @export
target_spec.tmcmc_target_native <- function(target, d, names) {
  list(type = "native", address = native_address(target), data = target$data)
}
