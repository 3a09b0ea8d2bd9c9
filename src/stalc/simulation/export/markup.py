"""The pieces of an SDF file."""

from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from scipy.spatial.transform import Rotation

from stalc.core.geometry import Floats

GROUND, OBSTACLES = 1, 2
"""Shapes collide only with those in the same group."""


def tag(
    kind: str, /, *content: Element | str | float | tuple[float, ...], **attributes: str
) -> Element:
    element = Element(kind, attributes)
    for item in content:
        if isinstance(item, Element):
            element.append(item)
        else:
            element.text = " ".join(map(str, item)) if isinstance(item, tuple) else str(item)
    return element


def pose(matrix: Floats) -> Element:
    return tag("pose", (*matrix[:3, 3], *Rotation.from_matrix(matrix[:3, :3]).as_euler("xyz")))


def plugin(system: str, *content: Element, name: str = "") -> Element:
    """One of Gazebo's own systems, such as `diff-drive`."""
    name = name or system.title().replace("-", "")
    return tag(
        "plugin", *content, filename=f"gz-sim-{system}-system", name=f"gz::sim::systems::{name}"
    )


def visual(name: str, colour: tuple[float, float, float], *content: Element) -> Element:
    paint = tag("material", tag("ambient", (*colour, 1)), tag("diffuse", (*colour, 1)))
    return tag("visual", *content, paint, name=name)


def collision(name: str, group: int, *content: Element) -> Element:
    surface = tag("surface", tag("contact", tag("collide_bitmask", group)))
    return tag("collision", *content, surface, name=name)


def write_sdf(content: Element, path: Path) -> None:
    document = ElementTree.ElementTree(tag("sdf", content, version="1.10"))
    ElementTree.indent(document)
    document.write(path, "utf-8", xml_declaration=True)
