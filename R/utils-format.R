#' Say what a value is, for a message
#'
#' @param x Any object.
#' @return String.
#' @noRd
describe_value <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.function(x)) {
    "a function"
  } else if (is.object(x) || !is.vector(unname(c(x))) || is.language(x) || is.environment(x)) {
    paste0("an object of class <", class(x)[1], ">")
  } else if (is.list(x)) {
    paste("a list of length", length(x))
  } else {
    describe_atomic(x)
  }
}

describe_atomic <- function(x) {
  kind <- if (is.numeric(x)) "numeric" else typeof(x)
  if (length(dim(x)) > 1) {
    return(paste("a", paste(dim(x), collapse = " x "), kind, class(x)[1]))
  }
  first <- utils::head(as.vector(x), 6)
  shown <- if (is.character(x)) encodeString(strtrim(first, 40), quote = "\"") else paste(first)
  if (length(x) == 1) {
    return(shown)
  }
  paste0(
    "a ", kind, " vector of length ", length(x),
    if (length(x) > 0) paste0(" (", enumerate(shown, 5, length(x)), ")")
  )
}

#' Join the first few of some strings
#'
#' @param items Character vector.
#' @param most Count: how many to show.
#' @param total Count: how many there are, if `items` is already cut short.
#' @return String.
#' @noRd
enumerate <- function(items, most = 6, total = length(items)) {
  shown <- paste(utils::head(items, most), collapse = ", ")
  if (total > most) paste0(shown, " and ", format_count(total - most), " more") else shown
}

backtick <- function(names) paste0("`", names, "`")

#' @param code Language object, which may hold long data.
#' @return String: as much of it as fits on a line.
#' @noRd
brief_code <- function(code, width = 80) {
  lines <- with_plain_numbers(deparse(code, width.cutoff = 500, nlines = 2))
  paste0(strtrim(lines[1], width), if (length(lines) > 1 || nchar(lines[1]) > width) "...")
}

#' Show a point as `a = 1, b = 2`
#'
#' @param point Numeric vector.
#' @param variables Character vector: its names.
#' @return String.
#' @noRd
format_point <- function(point, variables = names(point)) {
  first <- seq_len(min(length(point), 8))
  enumerate(paste(variables[first], "=", sprintf("%.6g", point[first])), 8, length(point))
}

#' Evaluate code that turns numbers into names, with R's default options for doing so
#'
#' @param code Expression.
#' @noRd
with_plain_numbers <- function(code) {
  before <- options(OutDec = ".", scipen = 0, digits = 7)
  on.exit(options(before))
  code
}

#' @param x Numeric vector.
#' @return Character vector, which depends on no option.
#' @noRd
number_text <- function(x) with_plain_numbers(paste(x))

format_count <- function(n) formatC(n, format = "f", digits = 0, big.mark = ",", decimal.mark = ".")

counted <- function(n, noun) paste0(format_count(n), " ", noun, if (n != 1) "s")

format_bytes <- function(bytes) {
  power <- clamp(floor(log10(bytes) / 3), 0, 5)
  paste(signif(bytes / 1000^power, 3), c("bytes", "kB", "MB", "GB", "TB", "PB")[power + 1])
}

format_seconds <- function(seconds) {
  if (seconds < 100) {
    sprintf("%.0f s", seconds)
  } else if (seconds < 6000) {
    sprintf("%.0f min", seconds / 60)
  } else {
    sprintf("%.1f h", seconds / 3600)
  }
}

#' Format the range of some numbers as "a to b", or as one value if both ends print the same
#'
#' @param x Numeric vector.
#' @param formatter Function from numbers to strings.
#' @return String.
#' @noRd
format_range <- function(x, formatter) paste(unique(formatter(range(x))), collapse = " to ")

format_chains <- function(ids) paste(if (length(ids) == 1) "chain" else "chains", enumerate(ids))

#' @param items Character vector.
#' @return String such as "a, b and c".
#' @noRd
join_with_and <- function(items, most = 6) {
  n <- length(items)
  if (n > most) enumerate(items, most) else if (n > 1) paste(toString(items[-n]), "and", items[n]) else toString(items)
}

#' Name some variables briefly: a whole block by its name, and a run of elements by its ends
#'
#' @param chosen Integer vector that rises: places among the `variables`.
#' @param variables Character vector.
#' @return Character vector.
#' @noRd
shorten_names <- function(chosen, variables) {
  blocks <- sub("\\[.*", "", variables)
  starts_run <- diff(c(-1, chosen)) > 1 | blocks[chosen] != c("", blocks[chosen])[seq_along(chosen)]
  unlist(use.names = FALSE, lapply(split(chosen, cumsum(starts_run)), function(run) {
    if (length(run) == sum(blocks == blocks[run[1]])) {
      blocks[run[1]]
    } else if (length(run) > 2) {
      paste(variables[range(run)], collapse = " to ")
    } else {
      variables[run]
    }
  }))
}
