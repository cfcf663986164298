#' Refuse arguments that are unknown, or that R would give to the sampler in place of the target
#'
#' @param typed Character vector: the names in the user's call, before R matched them.
#' @param passed Character vector: the names in `...`, with `""` for an unnamed one.
#' @param own Character vector: the sampler's formal arguments.
#' @param target Any object.
#' @noRd
check_routing <- function(typed, passed, own, target) {
  if (is_closure_target(target)) {
    target <- target$fun
  }
  takes <- target_arguments(target)
  own <- setdiff(own, "...")
  # R partially matches `t = ` to `target`, which displaces the real target. Assume then that it takes any argument.
  displaced <- !is.function(target) && !inherits(target, "tmcmc_target")
  check_not_captured(setdiff(typed, c(passed, "")), own, if (displaced) "..." else takes)
  for (name in setdiff(passed, takes)) {
    check_target_argument(name, own, takes, target)
  }
}

target_arguments <- function(target) if (is.function(target)) names(formals(args(target) %||% function(...) NULL))

#' Refuse an argument that R matched to the sampler, if the target could take it too
#'
#' @param captured Character vector: names that R matched to the sampler's arguments.
#' @param takes Character vector: the target's formal arguments.
#' @noRd
check_not_captured <- function(captured, own, takes) {
  for (name in captured) {
    exact <- name %in% own
    if (name %in% takes[-1] || (!exact && "..." %in% takes)) {
      taken_as <- if (exact) name else own[startsWith(own, name)][1]
      stop_tmcmc(
        "ambiguous_argument", "`", name, "` could be meant for the target, but R gives it to the ",
        "sampler's own `", taken_as, "`.\n",
        if (!exact) paste0("Write `", taken_as, " = ` in full as well, or wrap the target: "),
        if (exact) "Rename it in the target, or wrap the target: ",
        "`function(x) target(x, ", name, " = ...)`.",
        fields = list(argument = name)
      )
    }
  }
}

check_target_argument <- function(name, own, takes, target) {
  if (name == "") {
    if (length(takes) < 2 && !"..." %in% takes) {
      stop_tmcmc(
        "unknown_argument", "The target takes no further arguments, but one without a name was ",
        "given.\nArguments after `n_iter` need their names."
      )
    }
    return(invisible())
  }
  meant <- likely_option(name, own)
  reaches_target <- !is.na(pmatch(name, takes)) || ("..." %in% takes && reads_dots(target))
  if (!reaches_target || !is.null(meant)) {
    stop_tmcmc(
      "unknown_argument", "`", name, "` is not an argument of the sampler or of the target.",
      if (!is.null(meant)) paste0("\nDid you mean `", meant, "`?"),
      if (reaches_target) " If it is for the target, name it among the target's arguments.",
      if (!is.function(target)) "\nA compiled target takes its values from `data`.",
      fields = list(argument = name)
    )
  }
}

reads_dots <- function(f) {
  used <- all.names(body(f))
  reflective <- c("match.call", "sys.call", "environment", "UseMethod", "standardGeneric", "eval")
  is.primitive(f) || any(startsWith(used, ".."), used %in% reflective)
}

# What other samplers call our options, in lower case and without separators.
foreign_options <- c(
  burnin = "warmup", burn = "warmup", nburn = "warmup", nburnin = "warmup", nwarmup = "warmup",
  iter = "n_iter", iterations = "n_iter", nbatch = "n_iter", nsamples = "n_iter",
  nchains = "chains", ncores = "cores", mccores = "cores", threads = "cores", nspac = "thin",
  thinning = "thin", inits = "init", initial = "init", verbose = "progress"
)

#' The option that the user probably meant by a misspelt name, or by another sampler's name for it
#'
#' @param name String.
#' @param own Character vector of options.
#' @return String or `NULL`.
#' @noRd
likely_option <- function(name, own) {
  plain <- function(x) gsub("[._]", "", tolower(x))
  name <- plain(name)
  if (name %in% names(foreign_options)) {
    return(foreign_options[[name]])
  }
  if (nchar(name) < 4) {
    return(NULL)
  }
  options <- plain(own)
  letters_of <- function(x) vapply(strsplit(x, ""), function(s) paste(sort(s), collapse = ""), "")
  near <- startsWith(options, name) | utils::adist(name, options)[1, ] <= 1 |
    letters_of(options) == letters_of(name)
  if (any(near)) own[near][1]
}
