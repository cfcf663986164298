# The linters that .lintr names: lintr's defaults, with lines of 120 characters.
local({
  # lintr recognises `generic.class` only in the file that defines the generic, so we tell it the rest.
  registered <- parseNamespaceFile(basename(getwd()), dirname(getwd()))$S3methods
  # R fixes these argument names: in its generics and model functions, and in the functions that are translated.
  allowed <- c(
    paste(registered[, 1], registered[, 2], sep = "."), "row.names", "na.action", "na.rm", "lower.tail", "log.p",
    "length.out", "arr.ind", "useNames", "upper.tri", "check.attributes", "X", "Y", "FUN",
    "expon.scaled", "keep.source", "only.values", "stringsAsFactors", "use.fallback", "formula."
  )
  except_allowed <- function(linter) {
    lintr::Linter(function(source_expression) {
      name_of <- function(lint) substring(lint$line, lint$ranges[[1]][1], lint$ranges[[1]][2])
      Filter(function(lint) !name_of(lint) %in% allowed, linter(source_expression))
    })
  }
  # Measuring complexity takes half of lintr's time, and three branches or fewer cannot reach the limit.
  where_it_branches <- function(linter) {
    branches <- c("if", "for", "while", "repeat", "break", "next", "return", "&&", "||")
    lintr::Linter(function(source_expression) {
      if (sum(source_expression$parsed_content$text %in% branches) > 3) linter(source_expression) else list()
    })
  }
  lintr::linters_with_defaults(
    cyclocomp_linter = where_it_branches(lintr::cyclocomp_linter()),
    line_length_linter = lintr::line_length_linter(120),
    object_name_linter = except_allowed(lintr::object_name_linter()),
    object_length_linter = except_allowed(lintr::object_length_linter())
  )
})
