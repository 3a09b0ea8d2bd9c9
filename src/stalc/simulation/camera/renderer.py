"""Drawing a scene with MuJoCo, off screen."""

import os
import sys
import weakref
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from stalc.core.errors import InputError
from stalc.core.geometry import Floats
from stalc.robot.perception.frames import Bytes, Intrinsics, Singles
from stalc.simulation.camera.look import Look
from stalc.simulation.camera.scene import NODES, SIDE, Scene
from stalc.simulation.camera.shapes import Form, Material, Shapes

_NEAR, _FAR = 0.1, 120.0
_RELIEF = 200.0
"""Metres of height that a scene may span."""
_MOST_SHAPES = 4000
_MODEL = """<mujoco><statistic extent="18"/>
<visual><global offwidth="{width}" offheight="{height}"/>
<quality offsamples="0" shadowsize="1024" numslices="12" numstacks="6" numquads="1"/></visual>
<asset>{fields}</asset></mujoco>"""


class Surfaces(NamedTuple):
    """What each pixel shows, before it is given a colour."""

    depth: Singles
    """NaN where it shows nothing."""
    material: Bytes
    """The ground is all `DIRT` here."""
    tint: Singles
    light: Singles


class Renderer:
    """An off-screen MuJoCo context that keeps so many grounds loaded. Use it from one thread."""

    def __init__(self, width: int, height: int, scenes: int = 1) -> None:
        size = f"{SIDE / 2} {SIDE / 2} {_RELIEF} 1"
        field = f'<hfield name="h{{}}" nrow="{NODES}" ncol="{NODES}" size="{size}"/>'
        fields = "".join(field.format(index) for index in range(scenes))
        self._mj = mj = _mujoco()
        self._model = mj.MjModel.from_xml_string(
            _MODEL.format(width=width, height=height, fields=fields)
        )
        try:
            self._gl = mj.GLContext(width, height)
            self._gl.make_current()
            self._context = mj.MjrContext(self._model, mj.mjtFontScale.mjFONTSCALE_50)
        except Exception as error:  # Each GL library has its own kinds.
            raise _no_gl(error) from error
        mj.mjr_setBuffer(mj.mjtFramebuffer.mjFB_OFFSCREEN, self._context)
        self._context.readDepthMap = mj.mjtDepthMap.mjDEPTH_ZEROFAR
        self._scene = mj.MjvScene(self._model, _MOST_SHAPES + 1)
        self._geoms = self._scene.geoms
        self._viewport = mj.MjrRect(0, 0, width, height)
        self._release = weakref.finalize(self, _release, self._gl, self._context)
        self._release.atexit = False  # By then EGL may have ended.
        self._loaded: list[Floats | None] = [None] * scenes

    def draw(
        self, scene: Scene, look: Look, sensor: Floats, intrinsics: Intrinsics, slot: int = 0
    ) -> Surfaces:
        """`sensor` leads from the optical frame to the scene's. The ground is kept in `slot`."""
        mj, rows, cols = self._mj, self._viewport.height, self._viewport.width
        eye = sensor[:3, 3]  # The origin of what is drawn, since GL has single precision.
        self._aim(sensor, intrinsics)
        self._light(look, sensor[:3, 2])
        self._place_ground(scene, eye, slot)
        self._place_shapes(_in_view(scene.shapes, sensor, intrinsics, cols), eye)
        rgb, inverse = np.empty((rows, cols, 3), np.uint8), np.empty((rows, cols), np.float32)
        self._gl.make_current()
        mj.mjr_render(self._viewport, self._scene, self._context)
        mj.mjr_readPixels(rgb, inverse, self._viewport, self._context)
        light, code, tint = np.moveaxis(rgb[::-1], -1, 0).astype(np.float32, order="C")
        inverse, scale = inverse[::-1], 1 / np.maximum(light, 1)
        depth = _NEAR * _FAR / (_NEAR + inverse * np.float32(_FAR - _NEAR))
        depth[inverse <= 0] = np.nan
        material = (code * scale * (len(Material) - 1) + 0.5).clip(0, len(Material) - 1)
        return Surfaces(depth, material.astype(np.uint8), tint * scale, light / 255)

    def close(self) -> None:
        self._release()

    def _aim(self, sensor: Floats, intrinsics: Intrinsics) -> None:
        fx, fy, cx, cy = intrinsics
        rows, cols = self._viewport.height, self._viewport.width
        for camera in self._scene.camera:
            camera.pos, camera.forward, camera.up = np.zeros(3), sensor[:3, 2], -sensor[:3, 1]
            camera.frustum_near, camera.frustum_far = _NEAR, _FAR
            camera.frustum_top = _NEAR * (cy + 0.5) / fy
            camera.frustum_bottom = _NEAR * (cy + 0.5 - rows) / fy
            camera.frustum_center = _NEAR * (cols / 2 - cx - 0.5) / fx
            camera.frustum_width = _NEAR * cols / 2 / fx

    def _light(self, look: Look, ahead: Floats) -> None:
        """Set the sun, and a second light for the sky, since a shadow takes away all of a light."""
        self._scene.nlight, (sky, sun) = 2, self._scene.lights[:2]
        for light in (sky, sun):
            light.type = self._mj.mjtLightType.mjLIGHT_DIRECTIONAL
            light.pos, light.dir = 10 * ahead + 40 * look.sun, -look.sun
        sky.ambient, sun.diffuse = [look.ambient] * 3, [0.99 - look.ambient] * 3
        sun.castshadow = look.shadows
        self._scene.flags[self._mj.mjtRndFlag.mjRND_SHADOW] = look.shadows

    def _place_ground(self, scene: Scene, eye: Floats, slot: int) -> None:
        mj, floor = self._mj, scene.heights.min()
        if self._loaded[slot] is not scene.heights:
            self._model.hfield_data.reshape(-1, NODES, NODES)[slot] = (
                scene.heights - floor
            ) / _RELIEF
            self._gl.make_current()
            mj.mjr_uploadHField(self._model, self._context, slot)
            self._loaded[slot] = scene.heights
        centre = np.array([scene.corner[0] + SIDE / 2, scene.corner[1] + SIDE / 2, floor]) - eye
        kind, color = mj.mjtGeom.mjGEOM_HFIELD, np.array([1, 0, 0, 1], np.float32)
        mj.mjv_initGeom(self._geoms[0], kind, np.ones(3), centre, np.eye(3).ravel(), color)
        self._geoms[0].dataid = slot

    def _place_shapes(self, shapes: Shapes, eye: Floats) -> None:
        """Red carries the light; green and blue, as shares of red, carry material and tint."""
        mj, colors = self._mj, np.ones((len(shapes), 4), np.float32)
        colors[:, 1], colors[:, 2] = shapes["material"] / (len(Material) - 1), shapes["tint"]
        kinds = {form: int(getattr(mj.mjtGeom, f"mjGEOM_{form.name}")) for form in Form}
        sizes, rotations = shapes["size"].copy(), shapes["rotation"].reshape(-1, 9).copy()
        forms, centres = shapes["form"].tolist(), shapes["centre"] - eye
        rows = zip(forms, sizes, centres, rotations, colors, strict=True)
        for geom, (form, size, centre, rotation, color) in zip(self._geoms[1:], rows, strict=False):
            mj.mjv_initGeom(geom, kinds[form], size, centre, rotation, color)
            if form == Form.CYLINDER:
                geom.size = size  # Or it would be given a round section.
        self._scene.ngeom = len(shapes) + 1


def _in_view(shapes: Shapes, sensor: Floats, intrinsics: Intrinsics, width: int) -> Shapes:
    """The shapes that may show and are over a pixel across; if too many, the largest in view."""
    right, _, ahead = ((shapes["centre"] - sensor[:3, 3]) @ sensor[:3, :3]).T
    radius = np.linalg.norm(shapes["size"], axis=1)
    half = np.arctan(max(intrinsics.cx, width - intrinsics.cx) / intrinsics.fx)
    shown = np.abs(right) * np.cos(half) - ahead * np.sin(half) < radius
    apparent = np.where(shown, radius / np.maximum(ahead, _NEAR), 0.0) * intrinsics.fx
    order = np.argsort(-apparent)[:_MOST_SHAPES]
    return shapes[order[apparent[order] > 1]]


def _release(gl: Any, context: Any) -> None:
    """Free MuJoCo's objects in their own GL context; it would use whichever is current."""
    gl.make_current()
    context.free()
    gl.free()


def _mujoco() -> ModuleType:
    if sys.platform == "linux":
        os.environ.setdefault("MUJOCO_GL", "egl")
    try:
        import mujoco
    except ModuleNotFoundError as error:
        raise InputError(
            "the built-in camera needs MuJoCo: install STALC with its `perception` extra."
        ) from error
    except (ImportError, AttributeError, RuntimeError) as error:
        raise _no_gl(error) from error
    return mujoco


def _no_gl(error: Exception) -> InputError:
    return InputError(
        f"the built-in camera cannot start OpenGL ({error}). On Debian or Ubuntu, install "
        "libegl1, libegl-mesa0, libgl1-mesa-dri and libgl1."
    )
