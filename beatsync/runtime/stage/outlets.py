"""Where the stage's plans go: a worker process for each receiver."""

import pickle
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from beatsync.core.status import Receiver
from beatsync.inputs.heard import Block, Heard
from beatsync.music.plan import Plan
from beatsync.outputs.clock import Clock
from beatsync.outputs.ensemble import MONITOR, Ensemble, Played, TakeBegins
from beatsync.outputs.interface import Route
from beatsync.outputs.player import PartPlayer
from beatsync.outputs.schedule import HORIZON
from beatsync.outputs.written import Written
from beatsync.parts.piece import Repertoire
from beatsync.runtime.host import OUTPUT_LEAD
from beatsync.runtime.stage.delays import Delay
from beatsync.runtime.stage.echo import EchoFilter
from beatsync.runtime.stage.rig import Rig, grouped_routes, sound_setup
from beatsync.runtime.workers.port_jobs import Slip, listen_and_play, send
from beatsync.runtime.workers.worker import Worker

_USUAL_SOUND_DELAY = 0.025


class Outlets:
    """Refuses a wrong name when made, and opens nothing until `open`."""

    def __init__(self, rig: Rig, repertoire: Repertoire) -> None:
        self._routes, self._skipped = grouped_routes(rig, repertoire)
        self.slips: deque[float] = deque(maxlen=1)
        """The `Plan.slip` that a sound server last asked for."""
        self.workers: list[Worker] = []
        self.echoes = EchoFilter()
        self.lead = OUTPUT_LEAD
        """How far ahead of the present the slowest of them needs its plan."""
        self.receivers = tuple(
            Receiver(routes[0].name, max(route.latency for route in routes) - rig.input_latency)
            for routes in self._routes
        )
        self._rig, self._repertoire, self._monitors = rig, repertoire, rig.monitor
        self._plan: Plan | None = None
        self._by_urgency = sorted(
            range(len(self._routes)), key=lambda number: not any(map(_answers_keys, self._routes[number]))
        )

    def open(self, on_sound: Callable[[Block], None]) -> Worker | None:
        """Returns the worker that holds the audio input too, if one must. `on_sound` gets what it hears."""
        rig, shared, self._on_sound = self._rig, None, on_sound
        for routes in self._routes:
            if rig.shares_driver and isinstance(routes[0].output, Ensemble):
                assert rig.audio_in and rig.audio_out
                devices, setup = (rig.audio_in, rig.audio_out.name), sound_setup(rig, self._repertoire)
                job = partial(listen_and_play, devices, rig.channels, setup, rig.driver, routes)
                self.workers.append(shared := Worker(routes[0].name, job, self._on_report))
            else:
                self.workers.append(Worker(routes[0].name, partial(send, routes), self._on_report))
        return shared

    def wait_until_open(self) -> None:
        for worker, routes in zip(self.workers, self._routes, strict=True):
            opened = worker.open_or_absent(waits=self._rig.waits)
            usual = _USUAL_SOUND_DELAY if isinstance(routes[0].output, Ensemble) else 0.0
            ahead, latencies = opened.ahead if opened else usual, [route.latency for route in routes]
            self.lead = max(self.lead, ahead + HORIZON + max(latencies))
            self.echoes.lead = max(self.echoes.lead, ahead - min(0, *latencies))

    @property
    def delays(self) -> list[Delay]:
        return [
            Delay(
                worker.name,
                worker.opened.latency if worker.opened else 0.0,
                route.latency,
                _answers_keys(route),
            )
            for worker, routes in zip(self.workers, self._routes, strict=True)
            for route in routes
        ]

    def publish(self, plan: Plan) -> None:
        if plan is self._plan:
            return
        self._plan, pickled = plan, pickle.dumps(plan)
        for number in self._by_urgency:
            later = -self.receivers[number].trim
            # A cue answers a key, so it can be put off but never brought forward.
            moved = plan.moved(timeline=later, pulse=later, cues=max(later, 0)) if later else None
            self.workers[number].order_pickled(pickle.dumps(moved) if moved else pickled, standing=True)
        for worker in self.workers:
            worker.give_way()

    def send_with_clocks(self, message: bytes) -> None:
        for worker, routes in zip(self.workers, self._routes, strict=True):
            if any(isinstance(route.output, Clock) for route in routes):
                worker.order(message)

    def monitor(self, heard: Heard) -> None:
        """Have the sound output play a key, or the recording that begins with this block."""
        order = TakeBegins(heard.time) if isinstance(heard, Block) else Played(MONITOR, heard.data)
        if self._monitors:
            self._monitors = not isinstance(order, TakeBegins)
            for worker, routes in zip(self.workers, self._routes, strict=True):
                if isinstance(routes[0].output, Ensemble):
                    worker.order(order)

    def set_latency(self, name: str, latency: float) -> None:
        """The receiver's plan is moved, so its port stays open and the song goes on."""
        self.receivers = tuple(
            replace(each, latency=latency, trim=each.trim + latency - each.latency)
            if each.name == name
            else each
            for each in self.receivers
        )
        self._plan = None

    @property
    def names(self) -> list[str]:
        return [
            f"{each.name} ({each.remark.text})" if each.remark.text else each.name for each in self.workers
        ]

    @property
    def warnings(self) -> list[str]:
        return [*filter(None, map(_warning, self.workers)), *self._skipped]

    def _on_report(self, report: Heard | Slip) -> None:
        if isinstance(report, Slip):
            self.slips.append(report.seconds)
        elif isinstance(report, Block):
            self._on_sound(report)
        else:
            self.echoes.sent(report)


def _answers_keys(route: Route) -> bool:
    return isinstance(route.output, PartPlayer | Written | Ensemble)


def _warning(worker: Worker) -> str:
    if worker.problem:
        return worker.awaited or f"{worker.name}: {worker.problem}; trying again"
    return worker.remark.warning
