"""The draft's plan, driven in the built-in simulator against the wall clock."""

import time
from queue import SimpleQueue

from stalc.base.supervisor.overview import overview
from stalc.console.driving.board import Board
from stalc.console.driving.commands import FOR_A_ROBOT, FOR_THE_TEAM, change_of, require_shown
from stalc.console.driving.scenery import Scenery
from stalc.console.outlet import SHEET, Outlet, explain
from stalc.console.planning.preview import Preview
from stalc.console.request import Request
from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.mission.validation import validate
from stalc.report.assessment import assess
from stalc.report.replay.page import replay_page
from stalc.report.web.site import unmapped
from stalc.simulation.run import start

FRAME = 0.1
"""Seconds of the wall clock between two pictures of the team."""
SETTLING = 5.0
"""Simulated seconds for which it goes on after a result or a request, until the team stands."""


class Rehearsal:
    """Serves the mode `rehearse`. Any thread may add to `asked`."""

    def __init__(self, preview: Preview, outlet: Outlet) -> None:
        self.asked: SimpleQueue[Request] = SimpleQueue()
        self._preview, self._outlet = preview, outlet
        self._run: _Run | None = None

    def advance(self) -> bool:
        """Serve what has been asked, and drive on. Say whether that lags behind the clock."""
        while not self.asked.empty():
            self._outlet.serve(self.asked.get(), self._serve)
        try:
            return bool(self._run and self._run.advance())
        except Exception as error:
            self._run = None
            self._outlet.publish("rehearse/fault", explain(error))
            return False

    def _serve(self, request: Request) -> str:
        if request.do == "start":
            self._run = _Run(self._preview, self._outlet, request.speed)
            self._outlet.publish("rehearse/fault", None)
            return ""
        if not self._run:
            raise InputError("no rehearsal is running; start one.")
        return self._run.serve(request)


class _Run:
    """One rehearsal. Later edits to the draft do not reach it."""

    def __init__(self, preview: Preview, outlet: Outlet, speed: float) -> None:
        if not (planned := preview.planned):
            raise InputError("the mission has no plan to rehearse; see Plan.")
        self._planned, self._version = planned, preview.version
        self._simulation = start(planned)
        self._scenery, self._board = Scenery(outlet, "rehearse"), Board(outlet, "rehearse")
        self._speed, self._due, self._until = speed, 0.0, SETTLING
        self._paced_at = time.monotonic()
        self._simulation.step()
        outlet.publish("rehearse/world", {"unmapped": unmapped(planned.scenario, SHEET)})
        self._show()

    def advance(self) -> bool:
        simulation, began = self._simulation, time.monotonic()
        if began - self._paced_at < FRAME:
            return False
        world = simulation.world
        # What a slow machine could not drive in the last frame is not made up for.
        self._due = min(self._due, world.time) + self._speed * min(began - self._paced_at, 1.0)
        self._paced_at = began
        while world.time < min(self._due, self._until) and time.monotonic() - began < 2 * FRAME:
            simulation.step()
            if not simulation.finished:
                self._until = world.time + SETTLING
        self._show()
        return world.time < min(self._due, self._until)

    def serve(self, request: Request) -> str:
        simulation, commander = self._simulation, self._simulation.commander
        now = simulation.world.time
        require_shown(request, commander.proposal.revision if commander.proposal else -1)
        if request.do == "speed":
            self._speed = request.speed
        elif request.do == "replay" and commander.outcome:
            return replay_page(assess(self._planned, simulation.record()))
        elif request.do == "change":
            simulation.change(validate(Change, change_of(request), "the change"))
        elif request.do in (*FOR_THE_TEAM, *FOR_A_ROBOT):
            getattr(commander, request.do)(now, *[request.name] * (request.do in FOR_A_ROBOT))
        else:
            raise InputError(f"'{request.do}' cannot be done at present.")
        if request.do != "speed":
            simulation.orders, self._until = commander.step(now), now + SETTLING
        self._show()
        return commander.notice

    def _show(self) -> None:
        simulation, commander = self._simulation, self._simulation.commander
        changes, in_force = commander.situation.changes, commander.briefing
        self._scenery.show(commander.scenario, changes, in_force, commander.proposal)
        if simulation.orders:
            team = overview(commander, simulation.orders, commander.absent)
            clock = {"time": simulation.world.time, "speed": self._speed, "version": self._version}
            self._board.show(team, in_force, **clock)
