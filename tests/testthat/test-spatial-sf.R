skip_if_not_installed("sf")

data <- made_survey()
points <- sf::st_as_sf(data, coords = c("x", "y"), crs = 32628)
plain <- quick_spatial(data, count ~ z)
fit <- quick_spatial(points, count ~ z, NULL)

test_that("points give the fit and predictions of their coordinates, from any CRS", {
  expect_identical(as.array(fit), as.array(plain))
  shifted <- transform(data[1:5, ], x = x + 300)
  expected <- predict(plain, shifted)$mean
  new <- sf::st_as_sf(shifted, coords = c("x", "y"), crs = 32628)
  expect_equal(predict(fit, sf::st_transform(new, 4326))$mean, expected, tolerance = 1e-6)
  expect_equal(predict(plain, new)$mean, expected)
  expect_equal(predict(fit, data.frame(X = shifted$x, Y = shifted$y, z = shifted$z))$mean, expected)
  expect_identical(simulate(fit, 2, 1, new), simulate(plain, 2, 1, shifted))
  from_geometry <- ~ sf::st_coordinates(geometry)[, 1] + sf::st_coordinates(geometry)[, 2]
  expect_identical(as.array(quick_spatial(points, count ~ z, from_geometry)), as.array(plain))
  points$X <- 1:40
  expect_identical(as.array(quick_spatial(points, count ~ z, NULL)), as.array(plain))
})

test_that("longitudes and latitudes give distances on the ground", {
  # On the central meridian of a UTM zone, a metre of the map is 1 / 0.9996 on the ground.
  for (north in c(0, 6.5e6)) {
    near_meridian <- transform(data, x = x + 9.5e4, y = y + north)
    degrees <- sf::st_transform(sf::st_as_sf(near_meridian, coords = c("x", "y"), crs = 32628), 4326)
    round_fit <- expect_no_warning(quick_spatial(degrees, count ~ 1, NULL))
    target <- round_fit$config$target
    expect_equal(c(dist(target$sites)), c(dist(data[target$order, 1:2])) / 0.9996, tolerance = 1e-5)
    cells <- predict(round_fit, type = "link", grid = 10, draws = 5)
    expect_equal(lengths(lapply(cells[1:2], unique)), c(X = 10, Y = 10), tolerance = 0.11)
  }
})

test_that("polygons are a boundary, with their holes, and count once where they overlap", {
  square <- function(from, side) cbind(4e5 + from + side * c(0, 1, 1, 0, 0), 1.5e6 + from + side * c(0, 0, 1, 1, 0))
  shapes <- sf::st_sfc(
    sf::st_polygon(list(square(0, 6000), square(1000, 1000))), sf::st_polygon(list(square(4000, 6000))), crs = 32628
  )
  for (boundary in list(shapes, sf::st_sf(geometry = sf::st_transform(shapes, 4326)))) {
    expect_identical(nrow(predict(fit, type = "field", boundary = boundary, grid = 10, draws = 5)), 36L - 1L + 36L - 4L)
  }
  expect_refusal(predict(fit, boundary = points), "argument", "polygons")
  expect_refusal(predict(fit, sf::st_sf(z = 1:2, shapes)), "data", "points.*rows 1, 2")
})

test_that("empty points are missing, and metres that claim to be degrees are refused", {
  sf::st_geometry(points)[[3]] <- sf::st_point()
  expect_message(quick_spatial(points, count ~ z, NULL), "row 3")
  expect_refusal(
    quick_spatial(sf::st_as_sf(data, coords = c("x", "y"), crs = 4326), count ~ z, NULL), "data", "degrees"
  )
})

test_that("a survey across the date line has the map of the same survey elsewhere", {
  withr::local_seed(1)
  data <- data.frame(lon = runif(30, -3, 2), lat = runif(30, -19, -16), count = rpois(30, 4))
  wrap <- function(lon) (lon + 180) %% 360 - 180
  box <- function(west, east) sf::st_polygon(list(cbind(c(west, east, east, west, west), c(-19, -19, -16, -16, -19))))
  map <- function(shift, boundary) {
    points <- sf::st_as_sf(transform(data, lon = wrap(lon + shift)), coords = 1:2, crs = 4326)
    fit <- spatial_glm(count ~ 1, points, prior = spatial_prior_pc(), n_iter = 30, warmup = 0, chains = 1, seed = 1)
    expect_silent(predict(fit, data.frame(X = shift + c(-1, 1), Y = -17), "link"))
    list(predict(fit, grid = 10, type = "link"), predict(fit, grid = 10, type = "link", boundary = boundary))
  }
  here <- map(0, sf::st_sfc(box(-2, 1), crs = 4326))
  split_at_line <- sf::st_sfc(box(178, 180), box(-180, -179), crs = 4326)
  for (boundary in list(split_at_line, sf::st_coordinates(box(178, -179))[, 1:2])) {
    there <- map(180, boundary)
    centres <- function(cells, shift) cbind(cells$X - shift, cells$Y)
    expect_equal(lapply(there, centres, 180), lapply(here, centres, 0))
  }
  withr::local_pdf(NULL)
  plot(there[[2]])
  expect_lt(diff(par("usr")[1:2]), 10)
})
