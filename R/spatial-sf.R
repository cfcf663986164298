# Reads the points and polygons of the sf package.

need_sf <- function() {
  if (!requireNamespace("sf", quietly = TRUE)) {
    stop_tmcmc("package", "An sf object needs the sf package.\nInstall it, or give the coordinates as columns.")
  }
}

#' @param data An sf object.
#' @return List: the `data` without geometry, its `locations` with names that the data do not use, the `crs` as text or
#'   `NULL`, and the flag `is_geographic`.
#' @noRd
read_geometry <- function(data) {
  need_sf()
  points <- sf::st_geometry(data)
  is_geographic <- isTRUE(suppressWarnings(sf::st_is_longlat(points)))
  if (is_geographic) {
    check_latitudes(point_locations(points, "data"))
    points <- sf::st_transform(points, 4326)
  }
  data <- sf::st_drop_geometry(data)
  locations <- point_locations(points, "data")
  colnames(locations) <- utils::tail(make.unique(c(names(data), "X", "Y")), 2)
  crs <- sf::st_crs(points)
  list(data = data, locations = locations, crs = if (!is.na(crs)) crs$wkt, is_geographic = is_geographic)
}

#' @param points An sfc object.
#' @param name String: the user's argument.
#' @return Matrix with two columns. An empty point is `NA`.
#' @noRd
point_locations <- function(points, name) {
  types <- as.character(sf::st_geometry_type(points))
  is_empty <- sf::st_is_empty(points)
  refuse_rows(
    types != "POINT" & !is_empty, name, "must have points as its geometry", types,
    hint = "For areas, take `sf::st_centroid()`."
  )
  locations <- matrix(NA_real_, length(points), 2)
  locations[!is_empty, ] <- t(vapply(points[!is_empty], function(point) as.double(point)[1:2], c(0, 0)))
  locations
}

check_latitudes <- function(locations) {
  refuse_rows(
    is_off_globe(locations), "geometry", "must be in degrees, as its CRS says", locations[, 2],
    hint = "The longitude comes first. If the points are projected, give their own CRS."
  )
}

#' @param geometry An sfc object.
#' @return It, in the survey's CRS if both have one.
#' @noRd
in_survey_crs <- function(geometry, survey) {
  has_both <- !is.null(survey$crs) && !is.na(sf::st_crs(geometry))
  if (has_both) sf::st_transform(geometry, sf::st_crs(survey$crs)) else geometry
}

#' Give sf points, or longitudes and latitudes, the survey's columns of coordinates
#'
#' @param newdata Any object.
#' @return `newdata`, as a data frame if it was sf.
#' @noRd
with_locations <- function(newdata, survey) {
  labels <- if (!is.null(survey$coords)) coordinate_labels(survey$coords)
  if (!identical(labels, all.vars(survey$coords))) {
    return(newdata)
  }
  if (!inherits(newdata, c("sf", "sfc"))) {
    return(if (is.data.frame(newdata)) with_degrees_as_locations(newdata, survey) else newdata)
  }
  # A survey whose coordinates were columns on a plane goes on using columns, where they exist.
  if (is.null(survey$crs) && all(labels %in% names(newdata))) {
    return(newdata)
  }
  need_sf()
  locations <- point_locations(in_survey_crs(sf::st_geometry(newdata), survey), "newdata")
  table <- if (inherits(newdata, "sf")) as.data.frame(sf::st_drop_geometry(newdata)) else data.frame(locations)
  table[labels] <- as.data.frame(locations)
  table
}

#' @param boundary An sf, sfc, sfg or bbox object.
#' @return List of matrices with two columns: the rings of the polygons' union.
#' @noRd
polygon_rings <- function(boundary, survey) {
  need_sf()
  shapes <- if (inherits(boundary, "bbox")) sf::st_as_sfc(boundary) else sf::st_geometry(boundary)
  shapes <- shapes[!sf::st_is_empty(shapes)]
  if (length(shapes) == 0 || !all(sf::st_geometry_type(shapes) %in% c("POLYGON", "MULTIPOLYGON"))) {
    stop_tmcmc("argument", "An sf object as `boundary` must hold polygons.")
  }
  # Without a CRS, sf joins the polygons on the plane of the map.
  shapes <- sf::st_set_crs(sf::st_zm(in_survey_crs(shapes, survey)), NA)
  polygons <- lapply(sf::st_cast(sf::st_cast(shapes, "MULTIPOLYGON"), "POLYGON"), unclass)
  rings <- in_one_piece(c(list(survey$sites), unlist(polygons, recursive = FALSE)), survey$is_geographic)[-1]
  polygons <- lapply(split(rings, rep(seq_along(polygons), lengths(polygons))), sf::st_polygon)
  corners <- sf::st_coordinates(sf::st_union(sf::st_buffer(sf::st_sfc(unname(polygons)), 0)))
  ring <- interaction(as.data.frame(corners[, -(1:2), drop = FALSE]), drop = TRUE)
  unname(lapply(split(seq_along(ring), ring), function(at) unname(corners[at, 1:2])))
}
