# A *need* says how much of an object some code may read. It is `NULL` for nothing, `TRUE` for all, or a list:
#   fields  named list: the need of each element that is read by a fixed name
#   via     character vector: the generics that read them. It also has "row.names" if those matter, "rows" if whole rows
#           are taken, and "scope" if the names are those of code that is evaluated in the object
# A list or environment that a fit has cut down to a need names what it lacks in its attribute `tmcmc_dropped`.

#' @param names Character vector.
#' @param need The need of each of those elements.
#' @noRd
fields_need <- function(names, need, via) {
  list(fields = stats::setNames(rep(list(need), length(names)), names), via = via)
}

merge_needs <- function(a, b) {
  if (is.null(a) || isTRUE(b)) {
    return(b)
  }
  if (is.null(b) || isTRUE(a)) {
    return(a)
  }
  for (name in names(b$fields)) {
    a$fields[[name]] <- merge_needs(a$fields[[name]], b$fields[[name]])
  }
  replace(a, "via", list(union(a$via, b$via)))
}

#' @param labels Character vector: the names of a list's elements.
#' @return List: the need of each.
#' @noRd
needs_by_name <- function(labels, need) {
  needs <- unname(need$fields[match(labels, names(need$fields))])
  # `$` completes a name that is not there.
  for (name in if ("$" %in% need$via) setdiff(names(need$fields), labels)) {
    at <- which(startsWith(labels, name))
    needs[at] <- lapply(needs[at], merge_needs, need$fields[[name]])
  }
  needs
}

#' @param x List.
#' @param reach Environment from `trace_reach()`.
#' @return List: the need of each element.
#' @noRd
element_needs <- function(x, need, reach) {
  if (inherits(x, c("tmcmc_target_closure", "tmcmc_draw_function"))) {
    call_needs(x, reach)
  } else if (is.list(need) && !is.null(need$each)) {
    need$each
  } else if (can_be_cut(x, need, reach)) {
    needs <- needs_by_name(attr(x, "names"), need)
    # A column must keep all its rows.
    if (is.data.frame(x)) replace(needs, lengths(needs) > 0, TRUE) else needs
  } else {
    rep(list(TRUE), length(unclass(x)))
  }
}

# Their methods read no column but those that they are asked for.
plain_tables <- c("data.frame", "tbl_df", "tbl")

#' @param x List or environment.
#' @return Flag: whether code with that need could not tell if the other elements were gone.
#' @noRd
can_be_cut <- function(x, need, reach) {
  if (isTRUE(need) || is.null(need$via) || isS4(x)) {
    return(FALSE)
  }
  is_plain <- is.environment(x) || !is.null(attr(x, "names")) && is.null(attr(x, "dim"))
  is_plain && (is.data.frame(x) || !"dim" %in% need$via) && !has_own_accessor(x, need$via, reach)
}

has_own_accessor <- function(x, via, reach) {
  has_method <- function(class) {
    methods <- paste0(c(via, paste0(via, "<-")), ".", class)
    registered <- c(names(baseenv()), names(baseenv()[[".__S3MethodsTable__."]]))
    any(methods %in% reach$doubts) || !class %in% plain_tables && any(methods %in% registered)
  }
  any(vapply(oldClass(x), has_method, NA))
}

#' Find what a function reads of the further arguments that are stored with it
#'
#' @param holder Closure target, or draw function.
#' @inherit element_needs return
#' @noRd
call_needs <- function(holder, reach) {
  needs <- utils::gethash(reach$calls, holder)
  if (is.null(needs)) {
    needs <- stats::setNames(rep(list(TRUE), length(holder)), names(holder))
    point <- if (isTRUE(holder$signature$by_argument)) holder$signature$blocks else list(NULL)
    args <- vector("list", length(holder$args))
    for (role in intersect(c("fun", "gradient"), names(Filter(is.function, holder)))) {
      formal <- formal_names(holder[[role]], c(point, holder$args))[-seq_along(point)]
      reader <- read_function(holder[[role]], reach, stats::setNames(as.list(holder$args), formal))
      own <- formal_needs(reader, formal)
      # `predict()` hands the target's data to functions like `derived`.
      args <- Map(merge_needs, args, Map(merge_needs, own, reach$draw_needs[formal]))
      reach$draw_needs[formal] <- if (inherits(holder, "tmcmc_draw_function")) own else reach$draw_needs[formal]
      needs[[role]] <- list(is_read = TRUE)
    }
    # Data that no function reads can only have been given for later.
    needs[names(needs) == "args"] <- list(list(each = Map(`%||%`, args, lapply(holder$args, present_parts))))
    utils::sethash(reach$calls, holder, needs)
  }
  needs
}

#' @return The need of all that an object still has.
#' @noRd
present_parts <- function(x) {
  dropped <- attr(x, "tmcmc_dropped")
  if (is.null(dropped)) TRUE else fields_need(setdiff(names(x), dropped), TRUE, "row.names")
}

#' @param arguments List.
#' @return Character vector: the formal argument that each is matched to, or `"..."`.
#' @noRd
formal_names <- function(fun, arguments) {
  formal <- rep("...", length(arguments))
  places <- tryCatch(match_arguments(fun, arguments), error = function(e) list())
  places <- unlist(places[names(places) != "..."])
  replace(formal, places, as.character(names(places)))
}

#' @param x List or environment.
#' @return Character vector: what the need asks for, but a fit has dropped.
#' @noRd
lacking_parts <- function(x, need, reach) {
  dropped <- as.character(attr(x, "tmcmc_dropped"))
  if (length(dropped) == 0 || !can_be_cut(x, need, reach)) {
    return(dropped)
  }
  is_read <- lengths(needs_by_name(c(dropped, names(x)), need))[seq_along(dropped)] > 0
  dropped[is_read | dropped == "row.names" & all(c("[", "row.names") %in% need$via)]
}
