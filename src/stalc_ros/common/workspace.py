"""Finding the built workspace, and keeping its traffic where it belongs. It needs no ROS."""

import fcntl
import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from stalc.core.errors import InputError

Environment = dict[str, str]
CHECKOUT = Path(__file__).resolve().parents[3]
PROFILES = "FASTRTPS_DEFAULT_PROFILES_FILE"
SIMULATION_DOMAINS = range(81, 101)
"""The twenty that config/loopback.xml has ports for. The last is for an outside simulator."""


def ros_environment() -> Environment:
    """This process's, if that is a ROS shell with STALC in it; else the checkout's."""
    environment, setup = dict(os.environ), CHECKOUT / "install" / "setup.bash"
    if not _prefix(environment) and setup.is_file():
        script = ["bash", "-c", '. "$0" >&2 && env -0', str(setup)]
        listing = os.fsdecode(subprocess.run(script, capture_output=True, check=False).stdout)
        environment = dict(line.split("=", 1) for line in listing.split("\0") if "=" in line)
    if not _prefix(environment):
        raise InputError(
            "this needs STALC's ROS 2 workspace. In a clone of STALC, run `make workspace`, then "
            "`. .venv/bin/activate && . install/setup.bash`."
        )
    return environment


def config_folder(environment: Mapping[str, str] = os.environ) -> Path:
    return Path(_prefix(environment), "share", "stalc", "config")


def on_board(config: Path) -> Environment:
    """With these variables, a node neither sends nor listens beyond this machine.

    They overrule whatever the shell has. config/operator.sh does the same for the user's shell.
    """
    return {
        "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",  # No other reads the profile.
        PROFILES: str(config / "onboard.xml"),
        "SKIP_DEFAULT_XML_FILE": "1",  # A profile in the working folder would win.
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",  # Any other adds transports of its own.
        "ROS_DISCOVERY_SERVER": "",
        "FASTDDS_ENVIRONMENT_FILE": "",  # It can name a discovery server too.
        "ROS_STATIC_PEERS": "",
        "ROS_LOCALHOST_ONLY": "",
    }


def on_loopback(config: Path) -> Environment:
    """With these variables and a simulation domain, a node hears only other such nodes here.

    config/simulation.sh does the same for the user's shell.
    """
    return on_board(config) | {
        PROFILES: str(config / "loopback.xml"),
        "ROS_SECURITY_ENABLE": "false",  # An SROS 2 keystore is for a team's domain.
    }


def on_radio(config: Path) -> Environment:
    """For plain DDS over a lossy link, unless the user has a Fast DDS profile of their own."""
    return {PROFILES: os.environ.get(PROFILES) or str(config / "radio.xml")}


@contextmanager
def free_domain(domains: Iterable[int], among: str = "runs") -> Iterator[int]:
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
    raise InputError(
        "no simulation domain is free; unset ROS_DOMAIN_ID, or end another simulation."
    )


def _prefix(environment: Mapping[str, str]) -> str:
    prefixes = environment.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    return next((p for p in prefixes if p and Path(p, "share", "stalc", "config").is_dir()), "")
