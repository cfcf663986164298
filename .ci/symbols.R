# Fails if the shared object, which is the argument, uses a symbol that is not part of R's API.
listing <- system2("nm", c("-D", "--undefined-only", shQuote(commandArgs(trailingOnly = TRUE))), stdout = TRUE)
used <- sub("@.*", "", sub(".* ", "", listing))
stopifnot("Rf_allocVector" %in% used)

# R 4.2 has its own list. These have been ruled out since.
since <- c(
  "ATTRIB", "SET_ATTRIB", "SET_OBJECT", "BODY", "CLOENV", "FORMALS", "ENCLOS", "FRAME",
  "HASHTAB", "DATAPTR", "STRING_PTR",
  "VECTOR_PTR", "EXTPTR_PTR", "NAMED", "SET_NAMED", "LEVELS", "SETLEVELS", "SETLENGTH", "TRUELENGTH", "SET_TRUELENGTH",
  "SET_TYPEOF", "PRCODE", "PRENV", "PRVALUE", "Rf_findVar", "Rf_findVarInFrame", "Rf_findVarInFrame3", "Rf_allocSExp",
  "Rf_isFrame", "R_MissingArg", "R_UnboundValue", "R_NamespaceRegistry"
)
forbidden <- intersect(used, c(utils::getFromNamespace("nonAPI", "tools"), since))
if (length(forbidden) > 0) {
  stop("Not part of R's API: ", toString(forbidden), call. = FALSE)
}
