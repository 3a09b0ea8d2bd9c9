"""The terrain and who sees it: in relief, and as two flat maps."""

import io
from array import array

import numpy as np
from matplotlib.colors import LightSource, to_hex
from PIL import Image
from scipy import ndimage
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, UVCoordinate

from stalc.core.geometry import Floats, Pose
from stalc.core.raster import Raster
from stalc.report import imagery, palette
from stalc_ros.base.rviz.canvas import WHITE, Canvas, rgba, ros_points
from stalc_ros.base.rviz.site import GROUND_SQUARES, Lattice, Site
from stalc_ros.common.convert import standard
from stalc_ros.common.convert.decode import Message

STANDING_SQUARES = 2 * GROUND_SQUARES
"""Along the site's longer side, for trees and buildings: their edges are steep."""
_UNLIT = ColorRGBA(r=4.0, g=4.0, b=4.0, a=1.0)
"""Brighter than white, so that rviz's lamp darkens only what is steep. The picture is shaded."""
_SUN = LightSource(azdeg=315, altdeg=45).direction
"""As in the picture."""
_LIGHTS = np.linspace(0.6, 1.2, 32)
"""From a face that is turned away from the sun to one that is turned to it."""


def relief_markers(site: Site, visibility: Raster | None) -> Message:
    """The ground and what stands on it, painted as in the replay."""
    canvas, relief = Canvas(site), imagery.relief(site.scenario.terrain)
    _ground(canvas, _picture(relief, visibility))
    _obstacles(canvas, relief)
    return canvas.message


def terrain_map(site: Site) -> Message:
    """Shaded relief, for the colour scheme `map`: 0 is white and 100 black."""
    relief = imagery.relief(site.scenario.terrain)
    return _map(site, Raster(relief.grid, 100 - relief.values.mean(axis=2) / 2.55))


def visibility_map(site: Site, visibility: Raster) -> Message:
    """For the colour scheme `costmap`: clear at 0, then from blue to red at 98."""
    chance = imagery.shown(visibility)
    return _map(site, Raster(chance.grid, np.ceil(98 * chance.values)))


def _ground(canvas: Canvas, picture: CompressedImage) -> None:
    site, lattice = canvas.site, canvas.site.lattice
    points, order = ros_points(site.place(lattice.points + site.origin)), lattice.triangles.ravel()
    shares = (lattice.points / site.size).tolist()
    on_picture = [UVCoordinate(u=east, v=1 - north) for east, north in shares]
    marker = canvas.add("ground", Marker.TRIANGLE_LIST, (1, 1, 1), _UNLIT)
    marker.points = [points[index] for index in order]
    marker.uv_coordinates = [on_picture[index] for index in order]
    marker.texture_resource, marker.texture = "embedded://terrain.png", picture


def _obstacles(canvas: Canvas, relief: Raster) -> None:
    """Shaded here, face by face, since rviz's lamp leaves steep ones black."""
    site = canvas.site
    lattice = Lattice(site.size, min(STANDING_SQUARES, max(site.scenario.terrain.grid.shape)))
    heights = _standing(site, lattice)
    raised = lattice.triangles[heights[lattice.triangles].any(axis=1)]
    if not len(raised):
        return
    used, order = np.unique(raised.ravel(), return_inverse=True)
    corners = site.place(lattice.points[used] + site.origin, heights[used])
    a, b, c = corners[order].reshape(-1, 3, 3).swapaxes(0, 1)
    normals = np.cross(b - a, c - a)
    sunward = normals @ _SUN / np.linalg.norm(normals, axis=1)
    paint = np.median(relief.at(lattice.points[heights > 0] + site.origin), axis=0) / 255
    tones = [rgba(to_hex((paint * light).clip(max=1))) for light in _LIGHTS]
    marker = canvas.add("trees and buildings", Marker.TRIANGLE_LIST, (1, 1, 1), rgba(WHITE))
    points = ros_points(corners)
    marker.points = [points[index] for index in order]
    marker.colors = [tones[n] for n in np.rint((sunward + 1) / 2 * (len(tones) - 1)).astype(int)]


def _standing(site: Site, lattice: Lattice) -> Floats:
    """Metres from the ground to the top of the obstacle at each point of the lattice.

    Obstacles are shrunk, so that their sloping sides end within about a cell of their true edges.
    """
    terrain = site.scenario.terrain
    reach = round(lattice.spacing / terrain.grid.cell)
    within = ndimage.minimum_filter(terrain.obstacles, 2 * reach - 1)
    cells = terrain.grid.index(lattice.points + site.origin)
    return np.asarray(within[cells] * (terrain.surface[cells] - terrain.ground[cells]), float)


def _picture(relief: Raster, visibility: Raster | None) -> CompressedImage:
    picture = Image.fromarray(relief.values).convert("RGBA")
    if visibility:
        centres = relief.grid.centres(*np.indices(relief.grid.shape)).reshape(-1, 2)
        chance = visibility.at(centres) * visibility.grid.contains(centres)
        veil = imagery.veil(Raster(relief.grid, chance.reshape(relief.grid.shape)), palette.SEEN)
        picture.alpha_composite(Image.fromarray(veil.values))
    picture.save(file := io.BytesIO(), "png")
    return CompressedImage(format="png", data=array("B", file.getvalue()))


def _map(site: Site, raster: Raster) -> Message:
    corner = Pose(*(raster.grid.bounds[:2] - site.origin))
    values = raster.values[::-1].astype(np.int8)
    return standard.write_grid(standard.header(0.0, "map"), corner, raster.grid.cell, values)
