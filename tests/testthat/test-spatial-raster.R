test_that("a raster gives a raster of the same predictions, in any CRS", {
  skip_if_not_installed("terra")
  skip_if_not_installed("sf")
  data <- transform(made_survey(), soil = c("clay", "sand"))
  fit <- spatial_glm(
    count ~ z + soil, sf::st_as_sf(data, coords = 1:2, crs = 32628),
    prior = spatial_prior_pc(), n_iter = 100, warmup = 100, chains = 1, seed = 1
  )
  frame <- terra::rast(nrows = 4, ncols = 5, xmin = 4e5, xmax = 4.1e5, ymin = 1.5e6, ymax = 1.51e6, crs = "EPSG:32628")
  for (frame in list(frame, terra::project(frame, "EPSG:4326"))) {
    n <- terra::ncell(frame)
    cells <- data.frame(z = c(NA, seq(-1, 1, length.out = n - 1)), soil = rep_len(c("sand", "clay"), n))
    soil <- terra::setValues(frame, match(cells$soil, c("sand", "clay")))
    levels(soil) <- data.frame(id = 1:3, soil = c("sand", "clay", "peat"))
    raster <- stats::setNames(c(terra::setValues(frame, cells$z), soil), names(cells))
    points <- sf::st_as_sf(cbind(cells, terra::xyFromCell(frame, seq_len(n))), coords = 3:4, crs = terra::crs(frame))
    found <- predict(fit, raster, threshold = 3)
    expect_true(terra::compareGeom(found, raster))
    expected <- as.matrix(predict(fit, points, threshold = 3)[-(1:2)], rownames.force = FALSE)
    expect_equal(terra::values(found), expected, tolerance = 1e-6)
    expect_named(simulate(fit, 2, newdata = raster), c("sim_1", "sim_2"))
  }
  expect_refusal(predict(fit, raster[["soil"]]), "data", "no column `z`")
  expect_identical(c(is.na(terra::values(predict(fit, raster[["z"]], "field")$mean))), seq_len(n) == 1)
  expect_false(anyNA(terra::values(predict(fit, frame, "field"))))
})

test_that("a cell that cannot be projected is NA, and the others stay in their places", {
  skip_if_not_installed("terra")
  skip_if_not_installed("sf")
  data <- transform(made_survey(), x = (x - 4.05e5) / 50, y = (y - 1.505e6) / 90)
  fit <- quick_spatial(sf::st_as_sf(data, coords = 1:2, crs = 4326), count ~ 1, NULL)
  mollweide <- "+proj=moll +datum=WGS84"
  world <- terra::rast(nrows = 3, ncols = 4, xmin = -18e6, xmax = 18e6, ymin = -9e6, ymax = 9e6, crs = mollweide)
  points <- sf::st_as_sf(data.frame(terra::xyFromCell(world, 1:12)), coords = 1:2, crs = mollweide)
  expected <- predict(fit, points, "link")$mean
  expect_identical(which(is.na(expected)), c(1L, 4L, 9L, 12L))
  for (raster in list(world, terra::setValues(world, 1))) {
    expect_equal(c(terra::values(predict(fit, raster, "link")$mean)), expected)
  }
})
