data <- with(made_survey(), data.frame(lon = 10 + (x - 4e5) / 2000, lat = 69 + (y - 1.5e6) / 5000, count))
fit <- quick_spatial(data, count ~ 1, ~ lon + lat)
read_places <- function(places, coords = names(places)) {
  suppressWarnings(read_survey(count ~ 1, cbind(places, count = data$count), coords, "poisson", NULL))
}

test_that("longitudes and latitudes are as far apart as on the globe, in either order", {
  radians <- data[fit$config$target$order, 1:2] * pi / 180
  cosines <- with(radians, outer(sin(lat), sin(lat)) + outer(cos(lat), cos(lat)) * cos(outer(lon, lon, "-")))
  # This is the earth's radius of curvature at 70 degrees.
  expect_equal(c(dist(fit$config$target$sites)), 6394600 * acos(cosines[lower.tri(cosines)]), tolerance = 1e-3)
  expect_output(print(fit), "on the globe")
  reversed <- expect_silent(quick_spatial(data, count ~ 1, ~ lat + lon))
  expect_same_run(reversed, fit)
  corners <- cbind(c(11, 14, 14), c(69.2, 69.2, 70.5))
  map <- function(fit, boundary) predict(fit, type = "link", boundary = boundary, grid = 6)
  named <- list(data.frame(Lat = corners[, 2], Long = corners[, 1]), data.frame(X = corners[, 1], Y = corners[, 2]))
  for (boundary in c(list(corners[, 2:1]), named)) {
    expect_identical(map(reversed, boundary), map(fit, corners))
  }
})

test_that("their usual spellings are known, in the survey and in new data", {
  spellings <- list(
    c("long", "lat"), c("Longitude", "Latitude"), c("LONGNUM", "LATNUM"), c("decimalLongitude", "decimalLatitude"),
    c("GPS_LNG", "GPS_LAT"), c("GPSLon", "GPSLat"), c("Longitude (\u00b0E)", "Latitude (\u00b0S)"), c("londd", "latdd"),
    c("location.long", "location.lat"), c("\ufefflongitud", "latitud"), c("LatLong.Long", "LatLong.Lat"),
    c("district_lon", "district_lat"), c("Longtitude", "Lattitude")
  )
  for (names in spellings) {
    places <- setNames(data[1:2], names)
    expect_identical(read_places(rev(places))$sites, fit$config$survey$sites)
    expect_identical(predict(fit, rev(places)[1:2, ], "link"), predict(fit, data[1:2, ], "link"))
  }
  expect_true(read_places(data[1:2], ~ data$lat + as.numeric(lon))$is_geographic)
})

test_that("planar coordinates are not taken for them", {
  planar_names <- list(c("longitudinal", "lateral"), c("lon_km", "lat_km"), c("colony", "plate"), c("long", "wide"))
  local <- with(data, data.frame(lon = (lon - 10) * 20, lat = (lat - 69) * 50))
  planar <- c(lapply(planar_names, setNames, object = data[1:2]), list(data[1:2] * 1e4, local))
  for (places in c(planar, list(data.frame(scale(local))))) {
    expect_false(read_places(places)$is_geographic)
  }
  expect_false(expect_silent(quick_spatial(data, count ~ 1, ~ I(lon) + I(lat)))$config$survey$is_geographic)
})

test_that("slips in degrees are refused by name", {
  expect_refusal(read_places(within(data[1:2], lat[4] <- 691.2)), "data", "`lat` must be a latitude.*row 4 ")
  expect_refusal(read_places(data.frame(lon = data$lon, lat = data$lat + 50)), "data", "Swap")
  expect_refusal(predict(fit, data.frame(lon = 5e5, lat = 7e6)), "data", "`lon` must be a longitude")
  in_degrees <- list(
    spatial_prior_pc(c(0.5, 0.05)), spatial_prior(log_alpha = c(0, 1)), spatial_prior(alpha_limits = c(0.1, 100))
  )
  for (prior in in_degrees) {
    expect_refusal(quick_spatial(data, count ~ 1, ~ lon + lat, prior = prior), "argument", "in metres")
  }
  expect_silent(quick_spatial(data, count ~ 1, ~ lon + lat, prior = spatial_prior_pc(c(500, 0.05))))
})

test_that("one place under two longitudes is one site", {
  places <- cbind(c(0, 180, -180, 350, -10, 5, 50), c(0, 10, 10, 20, 20, 90, 90))
  expect_identical(find_sites(places, TRUE)$site, c(1L, 2L, 2L, 3L, 3L, 4L, 4L))
  trend <- quick_spatial(transform(data, lon = lon + 200), count ~ lon, ~ lon + lat)
  western <- transform(data, lon = lon - 160)
  expect_equal(predict(trend, western, "link"), predict(trend, type = "link"), tolerance = 1e-6)
})

test_that("columns and sf points are interchangeable", {
  skip_if_not_installed("sf")
  points <- sf::st_as_sf(data, coords = 1:2, crs = 4326)
  expect_same_run(quick_spatial(points, count ~ 1, NULL), fit)
  projected <- sf::st_transform(points, 32633)
  expect_equal(predict(fit, projected, "link"), predict(fit, data, "link"), tolerance = 1e-5)
  on_map <- quick_spatial(projected, count ~ 1, NULL)
  expect_equal(predict(on_map, rbind(data, NA), "link")$mean, c(predict(on_map, projected, "link")$mean, NA))
})
