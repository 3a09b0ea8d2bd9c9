"""Only the team commands the team: one mission with keys, and the same attacks under `--insecure`.

    python -m benchmarks.security

A base station, two stand-in Warthogs and a stranger each have a network namespace. The stranger has
plain rclpy, a link with another team's keys, and a recording of the radio. With keys, the drivers
do not run as root, and alpha's use a discovery server. It runs in real time, as root, after
`make workspace`, and its exit status is 1 if anything is not as it should be.
"""

import argparse
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.hosts import joined
from stalc.protocol.messages import Failure, Mode
from stalc_ros.common import workspace
from stalc_ros.link.keys import make_keys
from stalc_ros.tools import team
from stalc_ros.tools.network import open_network
from stalc_ros.tools.processes import Processes
from tests.link.visitor import Visitor
from tests.ros import yard

ROBOTS = ("alpha", "bravo")
GOAL = (75, 20)
PATIENCE = 150.0
"""Seconds for any one thing to happen, kernels that are not yet compiled included."""
ATTACK = 4.0
"""Seconds of each attack: several times what a robot needs to start or to stop."""
REACTION = 1.5
"""Seconds from an order until no robot can still be acting on the one before."""
SERVER = {"ROS_DISCOVERY_SERVER": "127.0.0.1:11811;"}
_SERVER_PROFILE = """<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
<participant profile_name="server" is_default_profile="true"><rtps>
<prefix>44.53.00.5f.45.50.52.4f.53.49.4d.41</prefix>
<builtin><discovery_config><discoveryProtocol>SERVER</discoveryProtocol></discovery_config>
<metatrafficUnicastLocatorList><locator><udpv4><address>0.0.0.0</address><port>11811</port></udpv4>
</locator></metatrafficUnicastLocatorList></builtin></rtps></participant></profiles>"""
"""What `fastdds discovery -i 0 -p 11811` sets up, as on a Clearpath robot."""
_SERVE = "import rclpy, signal as s; rclpy.init(); n = rclpy.create_node('server'); s.pause()"
_DRIVERS = "import os, sys, tests.ros.standin as s; os.setuid(int(sys.argv[2])); s.main()"
NOBODY = 65534

Check = tuple[str, object, object]
"""What is asked, what was found, and what should be found."""


class Trial:
    """The hosts and their programs, from the start of a mission."""

    def __init__(self, stack: ExitStack, folder: Path, *, secure: bool) -> None:
        self._stack, self.folder, self.secure = stack, folder, secure
        self._shell = workspace.ros_environment() | {
            "ROS_DOMAIN_ID": "7",
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
            "ROS_LOG_DIR": "/dev/shm",
        }
        self._config = workspace.config_folder(self._shell)
        self._files = team.parameter_files(self._config, "clearpath")
        self._log = stack.enter_context((folder / "log").open("ab"))
        self.hosts = stack.enter_context(joined(("base", *ROBOTS, "stranger")))
        self.packets = stack.enter_context(self.hosts.capture())
        self._mission = yard.write_mission(folder, ROBOTS, GOAL)
        make_keys(folder / "keys", ROBOTS)
        make_keys(folder / "other keys", ROBOTS)
        self._flags = ["--keys", str(folder / "keys")] if secure else ["--insecure"]

        self.shells = dict.fromkeys(self.hosts.spaces, self._shell)
        if secure:
            self.shells["alpha"] = self._shell | SERVER
            (profile := folder / "server.xml").write_text(_SERVER_PROFILE)
            self._python("alpha", "-c", _SERVE, shell=self._shell | {workspace.PROFILES: profile})
        user = str(NOBODY if secure else 0)  # An insecure team needs shared memory with them.
        self._drivers = {name: self._python(name, "-c", _DRIVERS, name, user) for name in ROBOTS}
        keys = folder / "keys" if secure else None
        self.nodes = {name: self._launch(name, self._robot(name), keys) for name in ROBOTS}
        self._launch("stranger", [team.NodeSpec("commander")], folder / "other keys", only="link")
        self.stranger = self._visitor("stranger")

    def stalc(self, command: str, *flags: str) -> "subprocess.Popen[bytes]":
        return self._python(
            "base", "-m", "stalc", command, str(self._mission), *flags, *self._flags
        )

    def start_base(self) -> None:
        """With keys by `stalc run`; without, as base.launch.py does."""
        if self.secure:
            out = str(self.folder / "out")
            self.base = self.stalc("run", "--ros", "--simulator", "none", "--out", out)
        else:
            nodes = team.base_nodes(self._mission, self._files, recording=None)
            self._launch("base", nodes, None)
        self.operator, self.aboard = self._visitor("base"), self._visitor("alpha")
        wanted = {"status of alpha", "status of bravo", f"orders {Mode.WAIT:d} 0"}
        wait(lambda: wanted <= self.operator("heard").keys(), "the base station's first plan")

    def restart_link(self, robot: str) -> None:
        (link, *_) = team.linked(self._robot(robot), self.folder / "keys")
        self.nodes[robot].running[link.full_name].kill()
        wait(self.nodes[robot].ended, "the link's end")
        self.nodes[robot].start(link, self.hosts.prefix(robot))

    def replay(self, packets: list[bytes]) -> None:
        """Send the robots again what the base station sent them, from its own address."""
        base, *robots = (socket.inet_aton(self.hosts.address(h)) for h in ("base", *ROBOTS))
        udp = [p for p in packets if p[9] == socket.IPPROTO_UDP and p[12:16] == base]
        with self.hosts.raw_socket("stranger") as raw:
            for packet in (packet for packet in udp if packet[16:20] in robots):
                # Checksums are left to the hardware, so a capture's are wrong. Zero means none.
                raw.sendto(
                    packet[:26] + bytes(2) + packet[28:], (socket.inet_ntoa(packet[16:20]), 0)
                )
                time.sleep(0.002)

    def end(self) -> dict[str, dict[str, np.ndarray]]:
        """What each stand-in was commanded, and where it really went."""
        for drivers in self._drivers.values():
            drivers.terminate()
        records = {name: json.loads(each.communicate()[0]) for name, each in self._drivers.items()}
        return {n: {key: np.array(v) for key, v in r.items()} for n, r in records.items()}

    def _robot(self, name: str) -> list[team.NodeSpec]:
        return team.robot_nodes(name, self._files, map_only=True)

    def _launch(
        self, host: str, nodes: list[team.NodeSpec], keys: Path | None, only: str = ""
    ) -> Processes:
        nodes = team.linked(nodes, keys)
        with mock.patch.dict(os.environ, self.shells[host]):
            network = self._stack.enter_context(open_network(self._config, nodes[0]))
        environment = self.shells[host] | network.environment
        processes = self._stack.enter_context(Processes(environment, self.folder / "log"))
        for node in nodes:
            if only in ("", node.name):
                processes.start(node, self.hosts.prefix(host))
        return processes

    def _visitor(self, host: str) -> Visitor:
        """On the team's own machines, it keeps off the radio as the manual says."""
        own = self.secure and host != "stranger"
        environment = self.shells[host] | (workspace.on_board(self._config) if own else {})
        environment |= SERVER if own and host == "alpha" else {}
        return self._stack.enter_context(closing(Visitor(self.hosts.prefix(host), environment)))

    def _python(self, host: str, *words: str, shell: dict | None = None) -> subprocess.Popen:
        process = subprocess.Popen(
            [*self.hosts.prefix(host), sys.executable, *words],
            cwd=workspace.CHECKOUT,
            env=(shell or self.shells[host]) | {"COLUMNS": "500"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=self._log,
        )
        self._stack.enter_context(process)
        self._stack.callback(process.terminate)
        return process


def wait(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(f"gave up waiting for {what}; --keep saves the log.")
        time.sleep(0.2)


def gained(visitor: Visitor, key: str, during: Callable[[], object]) -> int:
    before = visitor("heard").get(key, 0)
    during()
    return int(visitor("heard").get(key, 0) - before)


def holds_position(packet: bytes) -> bool:
    """Whether two float64 in a row, at any offset, are a point of the site."""
    for offset in range(8):
        numbers = np.frombuffer(packet[offset:][: (len(packet) - offset) // 8 * 8], "<f8")
        with np.errstate(all="ignore"):
            x, y = numbers[:-1] - yard.WEST, numbers[1:] - yard.SOUTH
            if ((x > 0) & (x < yard.WIDTH) & (y > 0) & (y < yard.HEIGHT)).any():
                return True
    return False


def attack(trial: Trial, mode: str, service: str) -> tuple[float, float]:
    """The stranger forges orders, knowing the mission's id, and calls a service. Returns when."""
    began = time.time()
    trial.stranger("call", service, 1.0)
    trial.stranger("order", mode, trial.operator("heard")["mission"], ATTACK)
    return began + 1.0 + REACTION, time.time()


def examine(trial: Trial) -> Iterator[Check]:
    """A doctor that works for a secured team, and says what the drivers leave open."""
    doctor = trial.stalc("doctor", "--map-only", "--seconds", "3")
    said = doctor.communicate()[0].decode()
    yield "the doctor passes both robots", doctor.returncode == 0, True
    yield "the doctor names their open drivers", said.count("anyone on the network") == 2, True


def disturb(trial: Trial) -> Iterator[Check]:
    """What a secured team must bear: replays, a link that restarts, and a base that is cut off."""
    operator, aboard, going = trial.operator, trial.aboard, f"orders {Mode.GO:d} 0"
    recorded = list(trial.packets)
    yield "the operator pauses the team", operator("call", "/stalc/pause", 5.0), True
    time.sleep(REACTION)

    def replay_twice() -> None:
        trial.replay(recorded)
        trial.restart_link("alpha")
        wait(lambda: gained(aboard, "orders", lambda: time.sleep(0.5)), "the restarted link")
        trial.replay(recorded)

    yield "replayed orders reach a robot", gained(aboard, going, replay_twice) > 0, False
    trial.hosts.plug("base", up=False)
    heard = gained(aboard, "status of bravo", lambda: time.sleep(ATTACK))
    trial.hosts.plug("base", up=True)
    yield "robots hear each other without the base", heard > 2 * ATTACK, True
    wait(lambda: gained(operator, "status of alpha", lambda: time.sleep(0.5)), "the base's return")
    yield "the operator follows a robot", operator("follow", "alpha", 10.0), True
    yield "its feedback comes", gained(operator, "feedback", lambda: time.sleep(1)) > 0, True
    yield "the operator cancels that", operator("cancel", 10.0) == Failure.ABORTED, True
    yield "the operator resumes", operator("call", "/stalc/resume", 5.0), True
    wait(lambda: trial.base.poll() is not None, "the mission's end")
    yield "the mission is completed", trial.base.returncode == 0, True


def run(folder: Path, *, secure: bool) -> Iterator[Check]:
    folder.mkdir(parents=True)
    with ExitStack() as stack:
        trial = Trial(stack, folder, secure=secure)
        trial.start_base()
        if secure:
            yield from examine(trial)
        go = attack(trial, "GO", "/stalc/approve")
        trial.operator("call", "/stalc/approve", 5.0)
        time.sleep(ATTACK)
        stop = attack(trial, "PAUSE", "/stalc/pause")
        paused = f"orders {Mode.PAUSE:d} 0" in trial.aboard("heard")
        yield "the stranger's orders reach a robot", paused, not secure
        if secure:
            yield from disturb(trial)
        heard, records = trial.stranger("heard"), trial.end()

    def driven(span: tuple[float, float]) -> bool:
        commands = np.vstack([record["commands"] for record in records.values()])
        return bool(commands[(commands[:, 0] > span[0]) & (commands[:, 0] < span[1]), 1:].any())

    yield "the stranger moves them", driven(go), not secure
    yield "the stranger stops them", not driven(stop), not secure
    yield "the stranger reads the plan", "/stalc/briefing" in heard, not secure
    yield "the stranger reads a status", "status of bravo" in heard, not secure
    yield "the capture holds the plan", any(b'"observers"' in p for p in trial.packets), not secure
    yield "the capture holds a position", any(map(holds_position, trial.packets)), not secure
    if secure:
        refusal = f"no link opens with {trial.hosts.address('stranger')}"
        yield "another team's keys are refused", refusal in (folder / "log").read_text(), True
        for name, record in records.items():
            there = record["track"][-1, 1:3] + yard.STARTS[name]
            yield f"{name} really is at the goal", bool(np.hypot(*there - GOAL) < 10), True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--keep", type=Path, help="a new folder for the missions and their logs")
    keep, wrong = parser.parse_args().keep, 0
    with tempfile.TemporaryDirectory() as scratch:
        for name, secure in (("keys", True), ("insecure", False)):
            for question, found, right in run((keep or Path(scratch)) / name, secure=secure):
                wrong += found != right
                verdict = "ok" if found == right else "WRONG"
                print(f"{verdict:6}{name:10}{question}: {'yes' if found else 'no'}", flush=True)
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
