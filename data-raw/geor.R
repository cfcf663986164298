#' Read a data file from the source package of geoR, which need not be installed
#'
#' @param name String: the file, without its extension.
#' @return List of the objects in it.
geor_data <- function(name) {
  if ("@CRAN@" %in% getOption("repos")) {
    utils::chooseCRANmirror(ind = 1)
  }
  folder <- tempfile()
  dir.create(folder)
  utils::untar(utils::download.packages("geoR", folder, type = "source")[1, 2], exdir = folder)
  objects <- new.env()
  load(file.path(folder, "geoR", "data", paste0(name, ".rda")), objects)
  as.list(objects)
}
