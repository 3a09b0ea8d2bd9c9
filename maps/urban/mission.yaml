# A made-up site: stalc example urban --size 500 --seed 0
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
  - position: [500250, 4400250]
    sigma: 3                       # metres of doubt; 0 if the position is known
    height: 2                      # of the eye, in metres
    range: 650                     # metres at which it no longer sees a robot
  - position: [500112, 4400285]
    sigma: 3                       # metres of doubt; 0 if the position is known
    height: 2                      # of the eye, in metres
    range: 650                     # metres at which it no longer sees a robot

team:
  robots: 3                        # a number, or a list of names
  start: [500089, 4400059]
  height: 1.0                      # a robot's highest point, mast included

goals:
  - position: [500355, 4400405]
    robots: 3

seed: 0
