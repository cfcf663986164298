# Loops. Their steps are read one by one, unless they can be copied as translate-loop-copies.R does.

# The steps after which the body is read as a section. The first few often differ from the rest, as where a variable
# starts as NULL, so a failure gets further tries.
copying_tries <- c(2, 8, 32)

# Reading a section costs as much as about ten steps.
fewest_copies <- 24

# Most of that is a fixed cost, so a few steps are enough if they have this many calls between them.
least_copied <- c(steps = 6, calls = 2000)

interpret_for <- function(code, frame) {
  items <- interpret(code[[3]], frame)
  note_call(code, frame)
  with_items <- function(items) {
    if (is_choice(items)) {
      return(split_choice(items, with_items))
    }
    if (is.expression(items) && !is_masked(items)) {
      refuse("the number of repeats depends on a parameter")
    }
    with_loop(frame, function(loop) {
      if (length(items) == 0 || is_masked(items)) {
        assign_variable(as.character(code[[2]]), NULL, frame)
      }
      if (is_masked(items)) make_masked_steps(code, items, loop, frame) else make_steps(code, items, loop, frame)
    })
  }
  if (tracer$alive) with_items(items)
}

make_step <- function(code, item, loop, frame) {
  assign_variable(as.character(code[[2]]), with_type(item), frame)
  interpret_loop_body(code[[4]], loop, frame)
}

# As in `for (i in which(x > 0))`, each step that might be made is made under its condition.
make_masked_steps <- function(code, items, loop, frame) {
  for (k in seq_along(items$values)) {
    is_made <- with_type(items$mask[k], logical_type)
    if (tracer$alive) branch_on(is_made, make_step(code, items$values[k], loop, frame), NULL)
  }
}

make_steps <- function(code, items, loop, frame) {
  items <- if (is.factor(items)) as.character(items) else without_attributes(items)
  n <- length(items)
  start <- tracer$steps
  k <- 0
  is_copied <- FALSE
  while (k < n && tracer$alive) {
    cost <- (tracer$steps - start) / k
    if (!is_copied && k %in% copying_tries && are_worth_copying(n - k, cost)) {
      # The last step is read by itself, and so renews the stale variables.
      copies <- try_copies(code, items[(k + 1):(n - 1)], cost, k == max(copying_tries), frame)
      is_copied <- copies > 0
      k <- k + copies
    }
    k <- k + 1
    if (tracer$alive) make_step(code, items[[k]], loop, frame)
  }
}

are_worth_copying <- function(steps, cost) {
  steps > fewest_copies || steps > least_copied[["steps"]] && steps * cost > least_copied[["calls"]]
}

must_finish <- function(code) !any(c("break", "return") %in% all.names(code[[4]]))

#' @param cost Number: the calls that are interpreted in a step.
#' @param is_last_try Flag.
#' @return Count of the steps that were copied.
#' @noRd
try_copies <- function(code, items, cost, is_last_try, frame) {
  note_call(code, frame)
  copies <- 0
  if (tracer$copies_loops && is_numbers(items) && is.null(utils::gethash(tracer$uncopied, code))) {
    copies <- with_count_in(frame, copy_steps(code, items, cost, frame))
  }
  if (copies == 0 && is_last_try) {
    utils::sethash(tracer$uncopied, code, TRUE)
    note_call(code, frame)
    check_work(must_finish(code) * length(items) * cost)
  }
  copies
}

# Also for `repeat`, which has no condition.
interpret_while <- function(code, frame) {
  start <- tracer$path
  with_loop(frame, function(loop) {
    repeat {
      condition <- if (length(code) > 2) interpret(code[[2]], frame) else TRUE
      note_call(code, frame)
      if (is_dependent(condition) || !identical(tracer$path, start)) {
        refuse("the number of repeats depends on a parameter")
      }
      if (!isTRUE(branch_on(condition, TRUE, FALSE))) break
      interpret_loop_body(code[[length(code)]], loop, frame)
      if (!tracer$alive) break
    }
  })
}

#' @param repeats Function of a *loop*: a list of the landings for `break` and `next`.
#' @noRd
with_loop <- function(frame, repeats) {
  outer <- frame$loop
  on.exit(frame$loop <- outer)
  frame$loop <- list(after_loop = new.env(), after_body = new.env())
  if (tracer$alive) with_landing(frame$loop$after_loop, repeats(frame$loop))
  NULL
}

interpret_loop_body <- function(body, loop, frame) {
  tracer$steps <- tracer$steps + 1
  with_landing(loop$after_body, interpret_block(call("{", body, NULL), frame))
}

loop_specials <- list(
  `for` = interpret_for, `while` = interpret_while, `repeat` = interpret_while,
  `break` = function(code, frame) jump_to(frame$loop$after_loop %||% refuse(), NULL),
  `next` = function(code, frame) jump_to(frame$loop$after_body %||% refuse(), NULL)
)
