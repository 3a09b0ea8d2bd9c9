"""What every other package builds on: geometry, rasters, errors, files and compiling."""
