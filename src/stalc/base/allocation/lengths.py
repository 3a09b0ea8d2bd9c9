"""The allocator's lengths that depend on the size of the vehicle."""

from dataclasses import dataclass

from stalc.mission.vehicle import VehicleSettings


@dataclass(frozen=True)
class Lengths:
    """Metres, as tuned on a Warthog. They grow in proportion for a larger body.

    They do not shrink for a smaller one, since map cells and tracking errors do not.
    """

    run_up: float = 3.0
    """Kept of an edge before and after its exposed part: two body lengths to line up in."""
    merge: float = 5.0
    """The least over which a robot joins or leaves its itinerary, so that it turns gently."""
    swerve: float = 8.0
    """Before and after a standing robot, over which a path may bend round it."""
    swerve_room: float = 15.0
    """To either side of a path, within which a way round standing robots is sought."""
    parking_room: float = 12.0
    """From its mark, within which a robot looks for a place; a group needs more."""
    near_siding: float = 25.0
    """From a robot that must make way, within which it first looks for a place."""
    far_siding: float = 120.0
    """From a robot that must make way, within which it looks next: the length of a long lane."""

    @classmethod
    def of(cls, vehicle: VehicleSettings) -> "Lengths":
        scale = max(1.0, vehicle.scale)
        return cls(**{name: scale * metres for name, metres in vars(cls()).items()})
