# Recognises columns of longitude and latitude, by their names and their values.

degrees_crs <- "EPSG:4326"
metres_per_degree <- 111e3

# A whole word of a name, with what people join to it. So `latency` and `longitudinal` are no axes.
axis_word <- paste0(
  "^(gps|geo|dec|decimal|dd|site|start|hh|intpt|[xyen])?(lon|long|lng|lat)(s|d|dd|deg|dec|num|wgs|gps)?$|",
  "(longt?|latt?)itu[dt](e|es|ine)?(dd|deg|dec|wgs)?$"
)

# If both names have such a word, as `lon_km` and `lat_km` do, they are no longer in degrees.
planar_word <- paste0(
  "^([kcmu]?m|(kilo)?met(er|re)s?|ft|feet|mi|miles|px|utm|proj(ected)?|rad|radians|axis|dist(ance)?|diff|delta|rel|",
  "offset|[csz]|sc|scaled?|std|standardi[sz]ed|norm(ali[sz]ed)?|cente?red|ctr)$"
)

name_words <- function(names) {
  ascii <- gsub("[^A-Za-z]", " ", names, useBytes = TRUE)
  strsplit(tolower(gsub("([a-z])([A-Z])|([A-Z])([A-Z][a-z])", "\\1\\3 \\2\\4", ascii)), " ", fixed = TRUE)
}

#' @return Character vector: `"lon"`, `"lat"` or `NA` for each name.
#' @noRd
name_axes <- function(names) {
  vapply(name_words(names), FUN.VALUE = "", function(words) {
    word <- rev(grep(axis_word, words, value = TRUE))[1]
    if (is.na(word)) word else if (grepl("lo?ng|lon", word)) "lon" else "lat"
  })
}

is_off_globe <- function(locations) abs(locations[, 1]) > 360 | abs(locations[, 2]) > 90

#' Find the longitude and the latitude among some columns
#'
#' @param table Data frame.
#' @return Their two places in `table`, or `NULL` unless there is plainly one of each.
#' @noRd
find_degree_columns <- function(table) {
  axes <- name_axes(names(table))
  at <- match(c("lon", "lat"), axes)
  if (anyNA(at) || sum(!is.na(axes)) > 2 || any(grepl(planar_word, Reduce(intersect, name_words(names(table)[at]))))) {
    return(NULL)
  }
  may_be_degrees <- function(x) is.numeric(x) && NCOL(x) == 1 && unit_label(x) %in% c("", "\u00b0", "degree")
  if (all(vapply(table[at], may_be_degrees, NA)) && are_degrees(as_locations(table[at]), names(table)[at])) at
}

as_locations <- function(columns) cbind(as.double(columns[[1]]), as.double(columns[[2]]))

#' Judge the values of columns that are named as a longitude and a latitude
#'
#' Such names are also given to projected coordinates. It is an error if they are degrees but for a slip.
#'
#' @param labels Two strings.
#' @return Flag.
#' @noRd
are_degrees <- function(locations, labels) {
  is_given <- is.finite(rowSums(locations))
  is_off <- is_given & is_off_globe(locations)
  given <- locations[is_given, , drop = FALSE]
  if (!any(is_off)) {
    is_standardised <- isTRUE(all(abs(apply(given, 2, stats::sd) - 1) < 1e-6, abs(colMeans(given)) < 1e-6))
    return(!is_standardised)
  }
  if (all(abs(given[, 1]) <= 90, abs(given[, 2]) <= 180) && is_far_from_origin(given) && mean(is_off[is_given]) > 0.5) {
    stop_tmcmc(
      "data", "The latitude `", labels[2], "` is beyond 90, but `", labels[1], "` is not.\nSwap their names. If they ",
      "are on a plane, write `coords = ~ I(", labels[1], ") + I(", labels[2], ")`.",
      fields = list(column = labels)
    )
  }
  valid <- locations[is_given & !is_off, , drop = FALSE]
  if (nrow(valid) > sum(is_off)) {
    gaps <- nearest_site(valid, locations[is_off, , drop = FALSE])$distance
    if (min(gaps) > max(diff(apply(valid, 2, range)))) check_on_globe(locations, labels)
  }
  FALSE
}

# A local grid usually starts near zero.
is_far_from_origin <- function(locations) {
  ends <- apply(locations, 2, range)
  max(abs(colMeans(ends))) > 1.2 * max(diff(ends))
}

#' @param labels Two strings.
#' @noRd
check_on_globe <- function(locations, labels) {
  refuse_rows(abs(locations[, 1]) > 360, labels[1], "must be a longitude in degrees", locations[, 1])
  refuse_rows(abs(locations[, 2]) > 90, labels[2], "must be a latitude in degrees, from -90 to 90", locations[, 2])
}

# A coordinate is still the column that it names after these.
unit_keeping_calls <- c("$", "(", "as.numeric", "as.double", "as.character", "jitter", "round", "signif")

#' Put a survey on the globe, if its coordinates are a longitude and a latitude
#'
#' @param coords Formula from `check_coords()`.
#' @param data Data frame.
#' @return `NULL`, or a list like that of `read_geometry()`: the `coords` with the longitude first, the `crs`,
#'   `is_geographic`, and the `degree_order` in which the user gave the two.
#' @noRd
read_degrees <- function(coords, data) {
  pieces <- term_pieces(stats::terms(coords))
  columns <- lapply(pieces, evaluate_quietly, data, environment(coords))
  names(columns) <- vapply(pieces, FUN.VALUE = "", function(piece) {
    is_column <- all(all.names(piece) %in% c(all.vars(piece), unit_keeping_calls))
    if (is_column) paste(all.vars(piece), collapse = "$") else ""
  })
  order <- if (all(lengths(columns) == nrow(data))) find_degree_columns(columns)
  if (!is.null(order)) {
    coords[[2]] <- call("+", pieces[[order[1]]], pieces[[order[2]]])
    list(coords = coords, crs = degrees_crs, is_geographic = TRUE, degree_order = order)
  }
}

#' Give a table the survey's coordinates, if it has a longitude and a latitude under other names
#'
#' @param table Data frame.
#' @return `table`.
#' @noRd
with_degrees_as_locations <- function(table, survey) {
  labels <- coordinate_labels(survey$coords)
  at <- if (!is.null(survey$crs) && !all(labels %in% names(table))) find_degree_columns(table)
  if (!is.null(at)) {
    locations <- as_locations(table[at])
    if (!survey$is_geographic) {
      need_sf()
      is_given <- is.finite(rowSums(locations))
      points <- sf::st_as_sf(data.frame(locations)[is_given, ], coords = 1:2, crs = degrees_crs)
      locations[is_given, ] <- point_locations(in_survey_crs(sf::st_geometry(points), survey), "newdata")
      locations[!is_given, ] <- NA
    }
    table[labels] <- as.data.frame(locations)
  }
  table
}

#' Give longitudes that are also a covariate the survey's convention: from 0 to 360, or from -180 to 180
#'
#' @param newdata Data frame.
#' @return `newdata`.
#' @noRd
with_survey_longitudes <- function(newdata, survey) {
  name <- if (survey$is_geographic) intersect(coordinate_labels(survey$coords)[1], all.vars(survey$terms))
  for (name in intersect(name, names(Filter(is.numeric, newdata)))) {
    east <- as.double(newdata[[name]])
    turns <- round((east - mean(range(survey$sites[, 1]))) / 360)
    newdata[[name]] <- east - 360 * turns * (abs(east) <= 360)
  }
  newdata
}

#' Refuse a prior whose distances are in the degrees of the columns, and not in metres
#'
#' @param distances Two numbers: the least and the greatest between sites.
#' @noRd
check_prior_in_metres <- function(prior, distances) {
  alpha <- prior[["alpha"]]
  lengths <- c(
    prior[["range"]][1], if (isTRUE(alpha$sd < Inf)) exp(-alpha$mean),
    if (isTRUE(prod(alpha$limits) > 0 && length(alpha$limits) == 2)) 1 / sqrt(prod(alpha$limits))
  )
  # As metres it is shorter than any distance in the survey, and as degrees it is not much longer than all.
  short <- lengths[lengths > 0 & lengths < min(distances[1], 10 * distances[2] / metres_per_degree)]
  if (length(short) > 0) {
    stop_tmcmc(
      "argument", "`prior` expects a range of about ", number_text(signif(short[1], 2)), ", but distances between ",
      "longitudes and latitudes are in metres, and the closest sites are ", format_count(distances[1]), " apart.\n",
      "Give a range in metres, and `alpha` per metre. A degree is about ", format_count(metres_per_degree), " metres.",
      fields = list(argument = "prior")
    )
  }
}

#' @param sites Matrix with two columns, which are taken to be on a plane.
#' @param coords Formula.
#' @noRd
warn_if_degrees <- function(sites, coords) {
  largest <- sort(apply(abs(sites), 2, max))
  named <- any(grepl("^(lon|long|lng|lat)$|longitude|latitude", tolower(all.vars(coords))))
  if (largest[1] <= 90 && largest[2] <= 360 && (named || is_far_from_origin(sites)) && !"I" %in% all.names(coords)) {
    warn_tmcmc(
      "degrees", "The coordinates ", enumerate(backtick(all.vars(coords))), " look like degrees. ",
      "Distances are taken on a plane, where a degree of longitude would count as much as one of ",
      "latitude.\nFor distances on the globe, name the columns `lon` and `lat`. If they are planar, wrap each in `I()`."
    )
  }
}
