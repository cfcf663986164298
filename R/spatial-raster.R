# Reads a terra raster as `newdata`, and writes results on the same cells.

#' @param raster A `SpatRaster`.
#' @param survey List from `read_survey()`.
#' @return Data frame with a row for each cell: its layers, and its centre in the survey's coordinates. A cell without a
#'   value in any layer has no coordinates, so that a mask stays one. Nor has one that cannot be projected.
#' @noRd
raster_cells <- function(raster, survey) {
  if (!requireNamespace("terra", quietly = TRUE)) {
    stop_tmcmc("package", "A raster needs the terra package.\nInstall it, or give a data frame.")
  }
  centres <- terra::xyFromCell(raster, seq_len(terra::ncell(raster)))
  if (!is.null(survey$crs) && nzchar(terra::crs(raster))) {
    centres <- suppressWarnings(terra::project(centres, terra::crs(raster), survey$crs))
    centres[!is.finite(rowSums(centres)), ] <- NA
  }
  cells <- data.frame(row.names = seq_len(nrow(centres)))
  if (terra::hasValues(raster)) {
    cells <- stats::setNames(terra::values(raster, dataframe = TRUE), names(raster))
    cells[] <- lapply(cells, function(x) if (is.factor(x)) droplevels(x) else replace(x, is.na(x), NA))
    centres[rowSums(!is.na(cells)) == 0, ] <- NA
  }
  if (!is.null(survey$coords)) {
    labels <- coordinate_labels(survey$coords)
    if (!identical(labels, all.vars(survey$coords))) {
      stop_tmcmc("argument", "A raster needs `coords` that are plain columns of the data.\nGive a data frame instead.")
    }
    cells[labels] <- as.data.frame(centres)
  }
  cells
}

is_raster <- function(x) inherits(x, "SpatRaster")

#' @param values Matrix with a row for each cell, and named columns.
#' @return A `SpatRaster` like `raster`, with a layer for each column.
#' @noRd
as_raster <- function(values, raster) {
  layers <- terra::rast(raster, nlyrs = ncol(values))
  stats::setNames(terra::setValues(layers, unname(values)), colnames(values))
}
