"""Finding, starting and ending Gazebo. It needs no ROS."""

import importlib
import os
import shutil
import signal
import sys
import uuid
from collections.abc import Sequence
from pathlib import Path
from subprocess import DEVNULL, STDOUT, Popen, run
from types import ModuleType

from stalc.core.errors import DriveError, InputError
from stalc_ros.common.children import ending_with_parent
from stalc_ros.common.workspace import CHECKOUT

ADVICE = "In a clone of STALC run `make gazebo`; on Ubuntu, install ros-jazzy-ros-gz."
_RELEASES = (("gz.transport13", "gz.msgs10"), ("gz.transport14", "gz.msgs11"))


def _installed(part: str) -> Path | None:
    """What `make gazebo` made, in the clone that this code runs from and nowhere else."""
    place = CHECKOUT / ".gazebo" / part
    return place if (place / ".installed").is_file() else None


def gazebo_environment() -> dict[str, str]:
    """The variables with which `gz` is Gazebo Harmonic."""
    environment = dict(os.environ)
    if prefix := _installed("sim"):
        environment |= {
            "PATH": f"{prefix / 'bin'}{os.pathsep}{environment.get('PATH') or os.defpath}",
            "LD_LIBRARY_PATH": "",
            "LD_PRELOAD": "",
            "GZ_CONFIG_PATH": str(prefix / "share" / "gz"),
            "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
        }
    if not shutil.which("gz", path=environment.get("PATH", "")):
        raise InputError(f"Gazebo is not installed. {ADVICE}")
    # Gazebo embeds Python, and aborts if ROS's wheels restart that to set their library path.
    return environment | {"_ROS_WHEELS_BOOTSTRAP_COMPLETE": "1"}


def restart_for_bindings() -> None:
    """Start this program again if need be: conda-forge's bindings want its newer C++ library."""
    if prefix := _installed("bindings"):
        library = str(prefix / "lib" / "libstdc++.so.6")
        if os.environ.get("LD_PRELOAD") != library:
            os.execve(sys.executable, sys.orig_argv, os.environ | {"LD_PRELOAD": library})


def bindings() -> tuple[ModuleType, str]:
    """The Python module of gz-transport, and the package of the messages that go with it."""
    version = f"python{sys.version_info.major}.{sys.version_info.minor}"
    if prefix := _installed("bindings"):
        folder = str(prefix / "lib" / version / "site-packages")
        sys.path[:] = [folder, *(each for each in sys.path if each != folder)]
    for transport, messages in _RELEASES:
        try:
            return importlib.import_module(transport), messages
        except ImportError:
            continue
    raise InputError(f"neither ros_gz_bridge nor gz-transport for {version} is installed. {ADVICE}")


def isolate() -> None:
    """Keep this process and its children on loopback, and apart from any other Gazebo."""
    os.environ["GZ_IP"] = "127.0.0.1"
    os.environ.setdefault("GZ_PARTITION", f"stalc-{uuid.uuid4().hex[:8]}")


class Child:
    """A program that ends with this process, however that ends. What it prints goes to `log`."""

    def __init__(
        self, name: str, words: Sequence[str], environment: dict[str, str], log: Path
    ) -> None:
        self._name, self._log = name, log
        with log.open("wb") as file:
            self._process = Popen(
                words,
                env=environment,
                cwd=log.parent,  # Gazebo looks for each plug-in in its working folder first.
                stdin=DEVNULL,
                stdout=file,
                stderr=STDOUT,
                preexec_fn=ending_with_parent(signal.SIGKILL),
            )

    def last_words(self) -> str:
        lines = self._log.read_text(errors="replace").splitlines()
        return "\n".join(line[:300] for line in lines[-8:])

    def check(self) -> None:
        if (status := self._process.poll()) is not None:
            raise DriveError(f"{self._name} ended with status {status}.\n{self.last_words()}")

    def end(self) -> None:
        """It has nothing to save, and can hang when asked politely."""
        self._process.kill()
        self._process.wait()


def start_gazebo(world: Path, *options: str) -> Child:
    """A paused, headless server. Its logs stay beside the world."""
    world = world.absolute()
    environment = gazebo_environment() | {"GZ_HOMEDIR": str(world.parent)}
    words = ["gz", "sim", "-s", "--headless-rendering", *options, str(world)]
    return Child("Gazebo", words, environment, world.with_name("gazebo.log"))


def request(service: str, kind: str, text: str) -> bool:
    """Call a service that answers yes or no, through the command line: slow, but always there."""
    words = ["gz", "service", "-s", service, "--timeout", "5000", "--req", text]
    words += ["--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean"]
    done = run(words, env=gazebo_environment(), stdin=DEVNULL, capture_output=True, check=False)
    return b"data: true" in done.stdout
