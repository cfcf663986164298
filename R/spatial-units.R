unit_label <- function(x) if (inherits(x, "units")) as.character(units(x)) else ""
