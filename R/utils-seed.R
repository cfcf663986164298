#' @param seed Any object. `NULL` takes a seed from R's generator.
#' @return Whole number, as a double.
#' @noRd
resolve_seed <- function(seed) {
  if (is.null(seed)) {
    return(sum(floor(stats::runif(2) * 2^26) * c(2^26, 1)))
  }
  check_number(seed, "seed", "a whole number or NULL", function(x) abs(x) <= 2^53 && x == round(x))
}

#' @param seed Any object.
#' @return Integer, for R's own generator.
#' @noRd
check_r_seed <- function(seed) {
  is_valid <- function(x) abs(x) <= .Machine$integer.max && x == round(x)
  as.integer(check_number(seed, "seed", "a whole number or NULL", is_valid))
}

#' Create the chains' lists, each with its own random stream and a seed for R's generator
#'
#' @param seed Whole number, as a double.
#' @param n Count.
#' @return List of `n` lists: `rng` (raw), `id` (integer) and `r_stream` (integer).
#' @noRd
seed_chains <- function(seed, n) {
  streams <- .Call(ffi_rng_streams, list(seed = seed, chains = rep(list(list(rng = raw(32))), n)))
  lapply(seq_len(n), function(id) {
    rng <- streams[[id]]$rng
    r_seed <- sum(as.integer(rng[1:4]) * 256^(0:3)) %% .Machine$integer.max
    list(id = id, rng = rng, r_stream = as.integer(r_seed))
  })
}

#' Run users' code on a chain's own copy of R's generator
#'
#' That code's random numbers then depend neither on `cores` nor on the other chains, and the session's
#' generator is left as it was. `r_stream` is a single seed until the code first draws a random number,
#' and a full `.Random.seed` after that.
#'
#' @param chain List.
#' @param action Function that takes and returns a chain.
#' @return The chain.
#' @noRd
with_r_stream <- function(chain, action) {
  session <- globalenv()
  saved <- session$.Random.seed
  kinds <- RNGkind()
  on.exit(restore_generator(saved, kinds))
  if (length(chain$r_stream) > 1) {
    session[[".Random.seed"]] <- chain$r_stream
  } else if (kinds[2] == "Box-Muller") {
    # Box-Muller keeps its next normal number outside `.Random.seed`, and set.seed() would discard it.
    session[[".Random.seed"]] <- mersenne_state(chain$r_stream)
  } else {
    set.seed(chain$r_stream, "Mersenne-Twister", "Inversion", "Rejection")
  }
  before <- session$.Random.seed
  chain <- action(chain)
  if (!identical(session$.Random.seed, before)) {
    chain$r_stream <- session$.Random.seed %||% chain$r_stream
  }
  chain
}

#' @param seed Integer.
#' @return The `.Random.seed` that `set.seed()` gives R's default generators: a linear congruential sequence, after 51
#'   steps.
#' @noRd
mersenne_state <- function(seed) {
  words <- numeric(675)
  for (i in seq_along(words)) {
    seed <- words[i] <- (69069 * seed + 1) %% 2^32
  }
  words <- words[-(1:51)]
  # As a signed integer, 2^31 has the bits of NA.
  c(10403L, 624L, as.integer(replace(words - 2^32 * (words > 2^31), words == 2^31, NA)))
}

#' @param code Expression that draws from R's generator, which is left as it was.
#' @noRd
with_fixed_seed <- function(code) on_stream(1L, code)$value

#' @param seed Any object: the user's. With `NULL`, the code draws from R's generator.
#' @noRd
with_optional_seed <- function(seed, code) if (is.null(seed)) code else on_stream(check_r_seed(seed), code)$value

#' @param r_stream Integer vector, as a chain has it.
#' @return List: the `value` of the code, and the `r_stream` after it.
#' @noRd
on_stream <- function(r_stream, code) {
  with_r_stream(list(r_stream = r_stream), function(stream) c(stream, list(value = code)))
}

restore_generator <- function(saved, kinds) {
  session <- globalenv()
  if (is.null(saved)) {
    suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
    rm(".Random.seed", envir = session)
  } else {
    session[[".Random.seed"]] <- saved
    # Make R reload the generator's kinds from `.Random.seed`; assigning the seed alone does not.
    RNGkind()
  }
}

#' @param f Function.
#' @param is_isolated Flag or `NULL`.
#' @return `f`, or a function like it that takes one seed from R's generator and otherwise leaves that alone.
#' @noRd
with_isolated_stream <- function(f, is_isolated) {
  if (!isTRUE(is_isolated) || is.null(f)) {
    return(f)
  }
  function(...) {
    seed <- sample.int(.Machine$integer.max, 1)
    on_stream(seed, f(...))$value
  }
}
