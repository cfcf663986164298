# The section of `?tmcmc_troubleshooting` for each kind of advice. A warning of the same name is about the same thing.
advice_sections <- c(
  ess = "Too few effective draws", rhat = "Chains disagree", undiagnosed = "Too few draws to diagnose",
  constant = "Too few draws to diagnose", gave_up = "A run that gave up",
  unfinished = "An unfinished run", unsettled = "Warm-up did not settle", divergences = "Divergences",
  stuck = "Stuck chains", collapsed = "A collapsed step", modes = "Missed modes", ladder = "Few round trips",
  improper = "An improper posterior", rounding = "Mass at a bound", cut = "Cut off by rounding",
  sign = "The wrong sign", not_logged = "No logarithm", start = "A start with no finite density",
  penalty = "A flat penalty", undefined = "NaN or NA", rejected = "Errors in the target", overflow = "Overflow",
  unsolved = "Unsolved equations", noise = "A noisy density", idle = "Idle integers", tied = "Tied integers",
  slow_integers = "Slow integers", length = "The length of a varying model", overdispersion = "Overdispersion",
  noise_field = "A field of noise", size = "No limit on size"
)

#' @param topics Character vector.
#' @return Character vector: a sentence that names each one's section, or nothing if it has none.
#' @noRd
section_pointers <- function(topics) {
  pointers <- paste0(" See \"", advice_sections[topics], "\" in `?tmcmc_troubleshooting`.")
  ifelse(topics %in% names(advice_sections), pointers, "")
}

#' @param advice Character vector of paragraphs, named by their topics; or `NULL`.
#' @return The paragraphs, each of which names its section.
#' @noRd
with_sections <- function(advice) if (length(advice) > 0) paste0(advice, section_pointers(names(advice)))
