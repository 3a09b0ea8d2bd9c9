"""Finding the built workspace, and keeping its traffic where it belongs. It needs no ROS."""

import fcntl
import os
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from stalc.core.errors import InputError

Environment = dict[str, str]
CHECKOUT = Path(__file__).resolve().parents[3]
PROFILES = "FASTRTPS_DEFAULT_PROFILES_FILE"
DOMAINS = range(101)
"""The ports of higher ones are among those that Linux hands out at random."""


def ros_environment() -> Environment:
    """This process's, if that is a ROS shell with STALC in it; else the checkout's."""
    environment, setup = dict(os.environ), CHECKOUT / "install" / "setup.bash"
    if not _prefix(environment) and setup.is_file():
        script = ["bash", "-c", '. "$0" >&2 && env -0', str(setup)]
        listing = os.fsdecode(subprocess.run(script, stdout=subprocess.PIPE, check=False).stdout)
        environment = dict(line.split("=", 1) for line in listing.split("\0") if "=" in line)
    if not _prefix(environment):
        raise InputError(
            "this needs STALC's ROS 2 workspace. In a clone of STALC, run `make workspace`, then "
            "`. .venv/bin/activate && . install/setup.bash`."
        )
    return environment


def config_folder(environment: Mapping[str, str] = os.environ) -> Path:
    return Path(_prefix(environment), "share", "stalc", "config")


def on_loopback(config: Path) -> Environment:
    """Nodes with these variables neither send nor listen beyond this machine."""
    if "fastrtps" not in os.environ.get("RMW_IMPLEMENTATION", "fastrtps"):
        return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
    return {
        PROFILES: str(config / "loopback.xml"),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",  # Any other adds transports of its own.
        "ROS_DISCOVERY_SERVER": "",
        "ROS_STATIC_PEERS": "",
    }


def on_radio(config: Path) -> Environment:
    """For a lossy link, unless the user has a Fast DDS profile of their own."""
    return {PROFILES: os.environ.get(PROFILES) or str(config / "radio.xml")}


@contextmanager
def free_domain(domains: range, among: str = "runs") -> Iterator[int]:
    """Hold the first of those DDS domains that none of its kind on this machine holds."""
    for domain in domains:
        lock = Path(tempfile.gettempdir(), f"stalc-{os.getuid()}-{among}-domain-{domain}.lock")
        with lock.open("a") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise InputError("another STALC run is using this ROS domain; set another ROS_DOMAIN_ID.")


def _prefix(environment: Mapping[str, str]) -> str:
    prefixes = environment.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    return next((p for p in prefixes if p and Path(p, "share", "stalc", "config").is_dir()), "")
