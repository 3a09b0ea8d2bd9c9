# A made-up site: stalc example meadow --size 500 --seed 0
# Paths are relative to this file. A position is [x, y] in WGS 84 / UTM zone 14N,
# or {lat: .., lon: ..}.
# `stalc check` draws the map with its coordinates; `stalc run` plans and drives.

terrain:
  surface: dsm.tif                 # with trees and buildings
  ground: dtm.tif                  # bare ground
  # bounds: [xmin, ymin, xmax, ymax] # plan on a part only
  obstacles: water.geojson         # what elevation does not show
  # obstacle_height: 0.5           # metres; anything taller blocks driving
  # max_slope: 25                  # degrees

observers:
  - position: [500087, 4400247]
    sigma: 3                       # metres of doubt; 0 if the position is known
    height: 3                      # of the eye, in metres
    range: 650                     # metres at which it no longer sees a robot

team:
  robots: 4                        # a number, or a list of names
  start: [500293, 4400048]
  height: 1.0                      # a robot's highest point, mast included

goals:
  - position: [500325, 4400451]
    robots: 4

seed: 0
