"""A mission's world as USD, for Isaac Sim. It needs the extra `usd`."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from PIL import Image
from pxr import Gf, Sdf, Usd, UsdGeom, UsdLux, UsdPhysics, UsdShade, Vt

from stalc.core.geometry import Floats, Pose
from stalc.mission.vehicle import VehicleSettings
from stalc.scenario.model import Scenario
from stalc.simulation.export import warthog
from stalc.simulation.export.meshes import Mesh
from stalc.simulation.export.scenery import Scenery, ground_picture, parts
from stalc.simulation.export.warthog import Solid


def write_world(scenario: Scenario, starts: Mapping[str, Pose], folder: Path) -> Path:
    """Write `world.usd` and the ground's picture. The robots are under /World/team."""
    scenery, stage = Scenery.of(scenario), Usd.Stage.CreateInMemory()
    UsdGeom.SetStageUpAxis(stage, UsdGeom.Tokens.z)
    UsdGeom.SetStageMetersPerUnit(stage, 1.0)
    root = UsdGeom.Xform.Define(stage, "/World").GetPrim()
    stage.SetDefaultPrim(root)
    origin = Gf.Vec3d(*scenery.corner, scenery.elevation)
    root.SetCustomDataByKey("stalc", {"crs": scenario.terrain.grid.crs, "origin": origin})
    UsdPhysics.Scene.Define(stage, "/World/physics")
    sun = UsdLux.DistantLight.Define(stage, "/World/sun")
    sun.CreateIntensityAttr(3000.0)
    sun.AddRotateXYZOp().Set((35.0, 25.0, 0.0))

    Image.fromarray(ground_picture(scenario)).save(folder / "ground.png")
    ground = scenery.ground()
    _drape(
        _mesh(stage, "ground", ground, (0.4, 0.5, 0.25), solid=True),
        ground.vertices[:, :2] / scenery.size,
    )
    for part in parts(scenario, scenery):
        _mesh(stage, part.name, part.shape, part.colour, solid=part.solid is not None)
    vehicle = scenario.mission.vehicle
    wheels = [wheel.centre[:2] for wheel in warthog.wheels(vehicle)]
    for name, start in starts.items():
        _robot(stage, f"/World/team/{name}", scenery.rest(start, wheels), vehicle)
    stage.GetRootLayer().Export(str(folder / "world.usd"))
    return folder / "world.usd"


def _mesh(
    stage: Usd.Stage, name: str, mesh: Mesh, colour: tuple[float, ...], *, solid: bool
) -> Usd.Prim:
    shape = UsdGeom.Mesh.Define(stage, f"/World/site/{name}")
    shape.CreatePointsAttr(Vt.Vec3fArray.FromNumpy(mesh.vertices))
    shape.CreateFaceVertexCountsAttr(Vt.IntArray.FromNumpy(np.full(len(mesh.faces), 3, np.int32)))
    shape.CreateFaceVertexIndicesAttr(Vt.IntArray.FromNumpy(mesh.faces.ravel().astype(np.int32)))
    shape.CreateExtentAttr([tuple(mesh.vertices.min(0)), tuple(mesh.vertices.max(0))])
    shape.CreateSubdivisionSchemeAttr(UsdGeom.Tokens.none)
    shape.CreateDisplayColorAttr([colour])
    if solid:
        UsdPhysics.CollisionAPI.Apply(shape.GetPrim())
    return shape.GetPrim()


def _drape(ground: Usd.Prim, coordinates: Floats) -> None:
    stage, types = ground.GetStage(), Sdf.ValueTypeNames
    st = UsdGeom.PrimvarsAPI(ground).CreatePrimvar("st", types.TexCoord2fArray, "vertex")
    st.Set(Vt.Vec2fArray.FromNumpy(coordinates))
    material = UsdShade.Material.Define(stage, "/World/soil")
    kinds = ("UsdPrimvarReader_float2", "UsdUVTexture", "UsdPreviewSurface")
    reader, picture, surface = (UsdShade.Shader.Define(stage, f"/World/soil/{k}") for k in kinds)
    for shader, kind in zip((reader, picture, surface), kinds, strict=True):
        shader.CreateIdAttr(kind)
    reader.CreateInput("varname", types.String).Set("st")
    picture.CreateInput("file", types.Asset).Set("./ground.png")
    picture.CreateInput("st", types.Float2).ConnectToSource(
        reader.CreateOutput("result", types.Float2)
    )
    colour = picture.CreateOutput("rgb", types.Float3)
    surface.CreateInput("diffuseColor", types.Color3f).ConnectToSource(colour)
    surface.CreateInput("roughness", types.Float).Set(1.0)
    material.CreateSurfaceOutput().ConnectToSource(surface.CreateOutput("surface", types.Token))
    UsdShade.MaterialBindingAPI.Apply(ground).Bind(material)
    grip = UsdPhysics.MaterialAPI.Apply(material.GetPrim())
    grip.CreateStaticFrictionAttr(warthog.FRICTION)
    grip.CreateDynamicFrictionAttr(warthog.FRICTION)


def _robot(stage: Usd.Stage, path: str, pose: Floats, vehicle: VehicleSettings) -> None:
    robot = UsdGeom.Xform.Define(stage, path)
    robot.AddTransformOp().Set(Gf.Matrix4d(pose.T.tolist()))
    UsdPhysics.ArticulationRootAPI.Apply(robot.GetPrim())
    base = UsdGeom.Xform.Define(stage, f"{path}/base_link")
    _weigh(base.GetPrim(), warthog.scaled(warthog.MASS - 4 * warthog.WHEEL_MASS, vehicle))
    for solid in warthog.bodywork(vehicle):
        box = UsdGeom.Cube.Define(stage, f"{path}/base_link/{solid.name}")
        box.CreateSizeAttr(1.0)
        _place(box, solid)
        box.AddScaleOp().Set(solid.size)
    for wheel in warthog.wheels(vehicle):
        tyre = UsdGeom.Cylinder.Define(stage, f"{path}/{wheel.name}")
        tyre.CreateAxisAttr("Y")
        tyre.CreateRadiusAttr(vehicle.wheel_radius)
        tyre.CreateHeightAttr(wheel.size[1])
        _place(tyre, wheel)
        _weigh(tyre.GetPrim(), warthog.scaled(warthog.WHEEL_MASS, vehicle))
        axle = UsdPhysics.RevoluteJoint.Define(stage, f"{path}/{wheel.name}_axle")
        axle.CreateAxisAttr("Y")
        axle.CreateBody0Rel().AddTarget(base.GetPath())
        axle.CreateBody1Rel().AddTarget(tyre.GetPath())
        axle.CreateLocalPos0Attr(wheel.centre)
        motor, torque = (
            UsdPhysics.DriveAPI.Apply(axle.GetPrim(), "angular"),
            warthog.scaled(warthog.WHEEL_TORQUE, vehicle),
        )
        motor.CreateMaxForceAttr(torque)
        motor.CreateDampingAttr(math.radians(torque / 0.1))  # Full torque at 0.1 rad/s of error.


def _place(shape: UsdGeom.Gprim, solid: Solid) -> None:
    shape.AddTranslateOp().Set(solid.centre)
    shape.CreateDisplayColorAttr([solid.colour])
    UsdPhysics.CollisionAPI.Apply(shape.GetPrim())


def _weigh(link: Usd.Prim, mass: float) -> None:
    UsdPhysics.RigidBodyAPI.Apply(link)
    UsdPhysics.MassAPI.Apply(link).CreateMassAttr(mass)
