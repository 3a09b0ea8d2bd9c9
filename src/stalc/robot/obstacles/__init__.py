"""Obstacles and teammates as the oriented boxes that the body must keep clear of.

From the map to the wheels an obstacle takes four forms, each made from the one before:

- A `Raster` is the mission's map, north up. The base station and paths are planned on it.
- A `Costmap` is the ground as one robot knows it: turned any way, rows running up, with costs and
  unseen cells. Sensors make one, and `Costmap.from_map` is the one way from a `Raster` to it.
- Boxes, made here, are the exact shapes of lethal cells and of teammates. The collision monitor and
  recovery test the footprint's rectangle against them.
- A `LookupGrid` of distances is painted from the boxes in each update, so that MPPI can test
  thousands of samples with a look-up for each of the footprint's discs. It is good to a cell.
"""
