#' A target written in C
#'
#' Compiles a log density from C text, with R's own toolchain. That is seldom needed, since an R function is
#' [translated][target_r]. A C target has no gradient, and gets none of the moves for hierarchical models.
#'
#' The text defines
#'
#' ```c
#' double log_density(const double *x, int d, const tmcmc_data *data)
#' ```
#'
#' and may define other functions. `<math.h>` is included. Return `-INFINITY` outside the support.
#'
#' An element `y` of `data` becomes `data->y` and its length `data->y_len`. It is a
#' `const double *`, or a `const int *` if `y` is integer or logical, as `1:10` and most counts
#' are. A single number is an array too: `data->y[0]`. Matrices are stored by column.
#'
#' The same code is compiled once in a session, whatever the values in `data`. A saved target
#' compiles again where it is next used. C checks no array bounds, so give `d` if the code expects
#' a certain dimension.
#'
#' @param code Character vector: the C text, whole or by lines.
#' @param data Named list of numeric or logical vectors and matrices, or a data frame. The names
#'   must be C identifiers.
#' @param d Whole number: the dimension that the code expects. `NULL` allows any.
#' @param thread_safe Flag: whether threads may run the code at once. If not, chains run in
#'   processes. `NULL` means `TRUE` unless the code includes one of R's headers or has a global or
#'   static variable that is not `const`.
#' @inherit target_normal return
#' @examples
#' poisson <- target_c("
#'   double log_density(const double *x, int d, const tmcmc_data *data) {
#'     double sum = 0;
#'     for (int i = 0; i < data->y_len; i++) sum += data->y[i] * x[0] - exp(x[0]);
#'     return sum;
#'   }", data = list(y = warpbreaks$breaks), d = 1)
#' tmcmc(poisson, c(log_rate = 0), chains = 4, cores = 2, seed = 1)
#' @family targets
#' @export
target_c <- function(code, data = list(), d = NULL, thread_safe = NULL) {
  if (!is.character(code) || length(code) == 0 || anyNA(code)) {
    stop_argument("code", "C source text", code)
  }
  code <- paste(code, collapse = "\n")
  data <- check_target_data(data)
  check_c_identifiers(names(data))
  thread_safe <- check_flag(thread_safe %||% looks_thread_safe(code), "thread_safe")
  target <- new_target("c", "C code", check_dimension(d), thread_safe, code = code, data = data)
  compiled_address(c_source(code, data))
  target
}

#' @export
target_spec.tmcmc_target_c <- function(target, d, names) {
  address <- compiled_address(c_source(target$code, target$data))
  list(type = "native", address = address, data = target$data)
}

#' Wrap the user's function in one that follows tmcmc.h
#'
#' @param code String.
#' @param data List from `check_target_data()`.
#' @return String.
#' @noRd
c_source <- function(code, data) {
  labels <- names(data)
  check_c_identifiers(labels)
  is_real <- vapply(data, is.double, NA)
  array <- sprintf("tmcmc_given->arrays[%d]", seq_along(data) - 1L)
  paste(collapse = "\n", c(
    "#include <math.h>",
    "#include \"tmcmc.h\"",
    "typedef struct {",
    sprintf("  const %s *%s; int %s_len;", ifelse(is_real, "double", "int"), labels, labels),
    "  char tmcmc_never_empty;",
    "} tmcmc_data;",
    "static double log_density(const double *x, int d, const tmcmc_data *data);",
    "double tmcmc_entry(const double *tmcmc_x, int tmcmc_d, const tmcmc_list *tmcmc_given) {",
    "  const tmcmc_data tmcmc_fields = {",
    sprintf("    %s.%s, %s.length,", array, ifelse(is_real, "real", "integer"), array),
    "    0};",
    "  return log_density(tmcmc_x, tmcmc_d, &tmcmc_fields);",
    "}",
    "#line 1 \"code\"",
    code
  ))
}

#' Guess whether C code is thread-safe
#'
#' When in doubt it says `FALSE`: a wrong `FALSE` costs a little time, but a wrong `TRUE` could bias the draws.
#'
#' @param code String.
#' @return Flag.
#' @noRd
looks_thread_safe <- function(code) {
  strip <- function(text, pattern, by = " ") gsub(pattern, by, text, perl = TRUE, useBytes = TRUE)
  has <- function(text, pattern) grepl(pattern, text, perl = TRUE, useBytes = TRUE)
  code <- strip(code, "(?s)/\\*.*?\\*/|//[^\n]*")
  if (has(code, "#\\s*include\\s*[<\"]R|\\b(Rf_\\w+|s?rand|drand48)\\s*\\(")) {
    return(FALSE)
  }
  code <- strip(code, "(?m)^\\s*#(.*\\\\\n)*.*$")
  statics <- regmatches(code, gregexpr("\\bstatic\\b[^;={(]*[;=]", code, useBytes = TRUE))[[1]]
  # Remove the function definitions, which leaves the declarations at file scope.
  braces <- "(\\{(?:[^{}]++|(?-1))*\\})"
  outside <- strip(strip(code, paste0("[^;{}]*\\)\\s*", braces), ";"), braces)
  globals <- strsplit(outside, ";", fixed = TRUE, useBytes = TRUE)[[1]]
  harmless <- "^\\s*$|^[^=]*\\b(const|typedef)\\b|^[^=\\[]*\\)\\s*$|^\\s*(enum|struct)\\s*\\w*\\s*$"
  all(has(c(statics, globals), harmless))
}
