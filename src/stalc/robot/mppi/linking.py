"""Compiles costs and motion models into loops over a block, which kernels call by address.

So a plug-in runs in the same loop as the built-in costs, and yet only that loop is compiled for it.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numba
from numba import types
from numba.core import cgutils, errors
from numba.extending import intrinsic

from stalc.core.braking import Braking
from stalc.core.compiling import NO_WRAPPERS, compiled, f32
from stalc.core.fingerprint import fingerprint
from stalc.extensions.mppi import Cost, Limits, Sample, Scene, Velocity
from stalc.robot.mppi.block import BLOCK, WIDTH, Block, sample_at

_OPTIONS: dict[str, Any] = {
    # Full fastmath would also let the compiler drop a NaN, which has to reach the controller.
    "fastmath": {"afn", "arcp", "contract", "nsz", "reassoc"},
    "error_model": "numpy",
    **NO_WRAPPERS,
}


def _in_float32(record: Any, **others: object) -> Any:
    """numba's type of a named tuple whose fields are float32, but for the `others`."""
    return numba.typeof(record(**dict.fromkeys(record._fields, f32(0)) | others))


_BLOCK, _VELOCITY, _LIMITS = numba.from_dtype(BLOCK), _in_float32(Velocity), _in_float32(Limits)
_SCENE = _in_float32(Scene, origin=(0.0, 0.0), braking=Braking(f32(0), f32(0)))
_CHARGE = types.void(_BLOCK, _SCENE, types.float32, types.float32)
_STEER_BLOCK = types.void(_BLOCK, _VELOCITY, _LIMITS)
_STEER_ONE = _VELOCITY(_VELOCITY, _VELOCITY, _LIMITS)

_linked: dict[str, Any] = {}
"""What has been compiled, by fingerprint. An address is good only while its code is held here."""


def link_costs(costs: Sequence[Cost], *, built_in: bool) -> int:
    """The address for `charge`, of one loop that adds up all these costs."""
    total = _inlined(_no_cost)
    for cost in costs:
        total = _plus(total, _inlined(cost.function), f32(cost.weight))

    def loop(b: Block, scene: Scene, time: float, share: float) -> None:
        for i in range(WIDTH):
            b.cost[i] += share * total(sample_at(b, i, time, scene.direction), scene)

    return _address(loop, _CHARGE, "charge", built_in)


def _no_cost(sample: Sample, scene: Scene) -> float:
    return f32(0)


def _plus(
    others: Callable[..., float], cost: Callable[..., float], weight: float
) -> Callable[..., float]:
    def total(sample: Sample, scene: Scene) -> float:
        return others(sample, scene) + weight * f32(cost(sample, scene))

    return _inlined(total)


def link_motion_model(function: Callable[..., Velocity], *, built_in: bool) -> tuple[int, int]:
    """The addresses for `steer_block` and `steer_one`."""
    model = _inlined(function)

    def loop(b: Block, planned: Velocity, limits: Limits) -> None:
        rate = f32(1) / limits.interval
        for i in range(WIDTH):
            b.speed_noise[i] += b.speed_slope[i]
            b.turn_noise[i] += b.turn_slope[i]
            now = Velocity(b.speed[i], b.turn_rate[i])
            wanted = Velocity(planned.speed + b.speed_noise[i], planned.turn_rate + b.turn_noise[i])
            b.speed[i], b.turn_rate[i] = model(now, wanted, limits)
            b.acceleration[i] = (b.speed[i] - now.speed) * rate
            b.turn_acceleration[i] = (b.turn_rate[i] - now.turn_rate) * rate

    def once(now: Velocity, wanted: Velocity, limits: Limits) -> Velocity:
        speed, turn_rate = model(now, wanted, limits)
        return Velocity(f32(speed), f32(turn_rate))

    return (
        _address(loop, _STEER_BLOCK, "steer_block", built_in),
        _address(once, _STEER_ONE, "steer_one", built_in),
    )


def _inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    plain = getattr(function, "py_func", function)  # Its author may have compiled it already.
    return compiled(on_disk=False, forceinline=True, boundscheck=True, **_OPTIONS)(plain)


def _address(function: Callable[..., Any], signature: Any, name: str, built_in: bool) -> int:
    key = fingerprint(function)
    if key not in _linked:
        # Machine code is found by its qualified name, which two closures must not share.
        function.__name__, function.__qualname__ = name, f"{name}_{key}"
        # A plug-in may use numba's extensions, whose changes no fingerprint sees.
        dispatcher: Any = compiled(on_disk=built_in, **_OPTIONS)(function)
        try:
            dispatcher.compile(signature)
        except errors.TypingError as error:
            # Keep the fault and its line, without numba's account of each caller above it.
            text = str(error).split("\nDuring:")[0].rpartition("nopython frontend)")[2]
            raise TypeError(f"it does not compile: {text.strip()}") from error
        _linked[key] = dispatcher.overloads[signature.args]
    result = _linked[key]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _caller(signature: Any) -> Any:
    """A function for kernels. It takes an address, and a tuple of arguments for the code there."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convention, result_type, taken = context.call_conv, signature.return_type, signature.args
        pointer = convention.get_function_type(result_type, taken).as_pointer()
        function, arguments = builder.inttoptr(values[0], pointer), values[1]
        status, result = convention.call_function(
            builder, function, result_type, taken, cgutils.unpack_tuple(builder, arguments)
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    def call(_: Any, address: Any, arguments: Any) -> Any:
        return signature.return_type(types.intp, types.Tuple(signature.args)), emit

    return intrinsic(call)


charge = _caller(_CHARGE)
"""With (block, scene, time, share): charge every sample that share of some costs."""
steer_block = _caller(_STEER_BLOCK)
"""With (block, planned, limits): give every sample its next velocity, under its own noise."""
steer_one = _caller(_STEER_ONE)
"""With (now, wanted, limits): the next velocity of one robot."""
