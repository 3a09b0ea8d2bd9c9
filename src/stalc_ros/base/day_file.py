"""The base station's memory on its disk. One start-up of a team, a day, has a folder."""

import shutil
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel, ValidationError
from rclpy.serialization import deserialize_message, serialize_message

from stalc.base.supervisor.memory import Memory
from stalc.core.errors import InputError
from stalc.core.files import staged
from stalc.mission.model import Mission
from stalc_msgs.msg import Briefing
from stalc_ros.common.convert.decode import Message

KEPT_FOR = 7 * 86_400
"""Seconds after which a day is forgotten. It holds the plan and the observers."""
ROBOTS_EVERY = 5.0
"""Seconds between two writes for the robots' places alone. Anything else is written at once."""
_NAME = "day.json"


class Day(BaseModel):
    """What is in a day's file."""

    first_mission_id: int
    """Of the mission that the base station was started with."""
    mission_id: int
    mission: Mission
    mission_file: Path
    revision: int | None
    """Of the plan in force, which is in a file of its own."""
    memory: Memory


class DayFiles:
    """Reads and writes the days in a folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._written: tuple[object, float] = None, 0.0
        for file in folder.glob(f"*/{_NAME}"):
            with suppress(OSError):
                if file.parent.name.isdigit() and time.time() - file.stat().st_mtime > KEPT_FOR:
                    shutil.rmtree(file.parent)

    def read(self, number: int) -> tuple[Day, Message | None] | None:
        """That day and its plan in force; None if it is not remembered."""
        folder = self._folder / str(number)
        if not (folder / _NAME).exists():
            return None
        try:
            day = Day.model_validate_json((folder / _NAME).read_bytes())
            plan = None if day.revision is None else (folder / f"{day.revision}.plan").read_bytes()
            return day, plan and deserialize_message(plan, Briefing)
        except (OSError, RuntimeError, ValidationError) as error:
            raise InputError(f"{folder} is damaged, or was written by another release.") from error

    def write(self, now: float, day: Day, plan: Message | None) -> None:
        """If there is news. The file is replaced whole, and only after the plan that it names."""
        news, (old, at) = (day.revision, replace(day.memory, robots=())), self._written
        if news == old and 0 <= now - at < ROBOTS_EVERY:
            return
        self._written = news, now
        with suppress(OSError):  # Writing says why.
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
        folder = self._folder / str(day.memory.situation.day)
        plan_file = folder / f"{day.revision}.plan"
        if plan and not plan_file.exists():
            with staged(folder) as scratch:
                (scratch / plan_file.name).write_bytes(serialize_message(plan))
        with staged(folder) as scratch:
            (scratch / _NAME).write_text(day.model_dump_json(), encoding="utf-8")
        for older in set(folder.glob("*.plan")) - {plan_file}:
            older.unlink()
