"""How the project's hot loops are compiled, and kept on disk between runs.

numba's own cache looks only at a kernel's file, and would go on running old code after a change to
a function or a constant in another. Here a kernel is kept under its `fingerprint` instead.

The controller's loops work in float32, eight samples to an instruction. A bare Python literal would
widen a whole expression to float64 and halve the speed, hence the `f32(...)` round constants.
"""

import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize, sigutils
from numba.extending import register_jitable
from numpy.typing import NDArray

from stalc.core.fingerprint import fingerprint

f32: Any = np.float32
"""Untyped, since kernels are annotated with `float` whatever their precision."""
Floats32 = NDArray[np.float32]

Function = TypeVar("Function", bound=Callable[..., Any])

_VERSIONS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
_KEPT = 12
"""Files for each kernel: enough for its signatures on two versions of Python."""


class _KernelCache(caching.NullCache):
    """One file for each compiled form of a function. Any failure only costs a compilation."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function, self._options = function, options

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(Exception):  # No folder, no file or a damaged one: a dozen kinds of error.
            store, file = self._locate(sig, target_context.codegen())
            return store.rebuild(target_context, pickle.loads(zlib.decompress(file.read_bytes())))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(OSError, RuntimeError):  # The latter is numba's "no writable folder".
            store, file = self._locate(sig, cres.codegen)
            if store.check_cachable(cres):
                # zlib is here for its checksum, which catches a file that is cut short or damaged.
                file.write_bytes(zlib.compress(serialize.dumps(store.reduce(cres)), 1))
                forms = file.parent.glob(f"{Path(file.stem).stem}.*.kernel")
                for old in sorted(forms, key=lambda form: form.stat().st_mtime)[:-_KEPT]:
                    old.unlink()

    def _locate(self, sig: Any, codegen: Any) -> tuple[Any, Path]:
        """numba picks the folder: NUMBA_CACHE_DIR, `__pycache__`, or else the user's cache."""
        function = self._function
        store = caching.CompileResultCacheImpl(function)
        signature, machine = sigutils.normalize_signature(sig), codegen.magic_tuple()
        key = fingerprint(function, self._options, signature, machine, _VERSIONS)
        name = f"{function.__module__}.{function.__name__}.{key}.kernel"
        return store, Path(store.locator.get_cache_path(), name)


def compiled(*, on_disk: bool = True, **options: Any) -> Callable[[Function], Function]:
    """A decorator that compiles a function with numba's `options` when it is first called."""

    def decorate(function: Function) -> Function:
        dispatcher: Any = numba.njit(nogil=True, **options)(function)
        if on_disk:
            dispatcher._cache = _KernelCache(function, options)
        return dispatcher

    return decorate


def jitable(**options: Any) -> Callable[[Function], Function]:
    """A decorator for a function that stays plain Python, and that compiled code can call too."""

    def decorate(function: Function) -> Function:
        vars(function)["targetoptions"] = options  # For `fingerprint`, under numba's own name.
        return register_jitable(**options)(function)

    return decorate


kernel = compiled(fastmath=True, error_model="numpy")
"""For a function that Python calls, and that never meets an infinity or a NaN."""

NO_WRAPPERS: dict[str, Any] = {"no_cfunc_wrapper": True, "no_cpython_wrapper": True}
"""Options for what only compiled code calls. Leaving out Python's way in shortens compiling."""

inline = compiled(
    on_disk=False, fastmath=True, error_model="numpy", forceinline=True, **NO_WRAPPERS
)
"""For a part of a kernel. Python must not call it."""

helper = jitable(error_model="numpy", forceinline=True)
"""For a small function that both Python and compiled code call. It takes its caller's fastmath."""


@helper
def clip(value: float, low: float, high: float) -> float:
    """The nearest value from `low` to `high`."""
    return min(max(value, low), high)
