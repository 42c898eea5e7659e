"""The real-time loop: input in, through the engine, and plans out to the receivers."""

import math
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter

from beatsync.host.choices.presets import Preset
from beatsync.host.engine import OUTPUT_LEAD, Engine
from beatsync.host.stage.echo import EchoFilter
from beatsync.host.stage.feeds import midi_feed, player_feed
from beatsync.host.stage.rig import Rig, receivers
from beatsync.host.stage.sound_watch import LONGEST_GAP, SoundWatch, Unbroken
from beatsync.host.status import Desk, Receiver, SoundedBeat, Status
from beatsync.host.workers.child import SWITCH_INTERVAL
from beatsync.host.workers.port_jobs import Slip, send
from beatsync.host.workers.system import kept_awake
from beatsync.host.workers.worker import Worker
from beatsync.inputs.heard import Block, MidiMessage
from beatsync.music.plan import Plan
from beatsync.outputs.clock import Clock
from beatsync.outputs.recorder import Recorder
from beatsync.outputs.schedule import HORIZON

_STEP = 0.002
_LOOK_EVERY = 0.03
_FURTHEST_BEHIND = 1.0
_SLOW_OUTPUT = 0.02
_ALERT_LASTS = 5.0
_USUAL_RATE = 48000
_MOST_ACTIONS = 64


@dataclass(frozen=True)
class View:
    """All that a screen shows."""

    status: Status
    input: str | None
    """None while it is away."""
    meters: tuple[tuple[int, float], ...]
    """The number and the peak of each channel of an audio input, with full scale at 1."""
    outputs: tuple[str, ...]
    warnings: tuple[str, ...]
    plan: Plan
    desk: Desk
    receivers: tuple[Receiver, ...]


class Stage:
    """Other threads may call `press`, `do` and `stop`, and read `view`."""

    def __init__(self, preset: Preset, rig: Rig) -> None:
        """Refuses wrong names and settings, and warms the tracker, before any port opens."""
        self._preset, self._rig = preset, rig
        self._routes, self._standing_warnings = receivers(rig)
        self._feed = player_feed(rig)
        self._controls = midi_feed(rig.control_in, "controls") if rig.control_in else None
        self._engine = Engine(preset, _USUAL_RATE if self._feed.audio else None)
        self._outputs: list[Worker] = []
        self._clocks: list[Worker] = []
        self._recorder: Recorder | None = None
        self._echoes, self._sound = EchoFilter(), SoundWatch()
        self._receivers = tuple(
            Receiver(routes[0].name, max(route.latency for route in routes) - rig.input_latency)
            for routes in self._routes
        )
        self._actions: deque[Callable[[Engine], None]] = deque(maxlen=_MOST_ACTIONS)
        self._woken = threading.Event()
        self._stopped = self._lost = False
        self._plan: Plan | None = None
        self._alert, self._alert_ends = "", -math.inf
        self.start = 0.0
        """When listening began."""
        self.view = self._look()
        self._next_look = -math.inf

    @contextmanager
    def opened(self) -> Iterator["Stage"]:
        """However the block is left, every receiver gets its Stop and its note-offs."""
        with ExitStack() as stack:
            stack.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(SWITCH_INTERVAL)
            stack.enter_context(kept_awake())
            stack.callback(self.close)
            self._open()
            yield self

    def run(self, on_beat: Callable[[SoundedBeat], None] = lambda beat: None) -> None:
        """Follow until `stop`, or until a replayed file ends."""
        while not (self._stopped or self._feed.ended):
            self._woken.clear()
            now = perf_counter()
            with self._forgiving():
                self._listen(now)
                self._engine.advance(perf_counter())
            self._publish(self._engine.plan)
            self._pass_on(now, on_beat)
            self._woken.wait(min(self._engine.due - perf_counter(), _STEP))

    def press(self, key: str) -> None:
        self.do(partial(Engine.press_key, time=perf_counter(), key=key))

    def do(self, action: Callable[[Engine], None]) -> None:
        """Have the stage's own thread call `action`."""
        self._actions.append(action)
        self._woken.set()

    def set_latency(self, name: str, latency: float) -> None:
        """Through `do` only. The receiver's plan is moved, so its port stays open and the song goes on."""
        self._receivers = tuple(
            replace(each, latency=latency, trim=each.trim + latency - each.latency)
            if each.name == name
            else each
            for each in self._receivers
        )
        self._plan = None

    def stop(self) -> None:
        self._stopped = True

    def close(self) -> None:
        """Send every receiver its last messages. A second call does no harm."""
        for worker in self._workers():
            worker.begin_closing()
        if self._recorder:
            self._recorder.close()
            self._recorder = None
        for worker in self._workers():
            worker.close()

    def _look(self) -> View:
        warnings = [
            self._feed.problem,
            self._controls.problem if self._controls else "",
            *(f"{worker.name}: {worker.problem}; trying again" for worker in self._outputs if worker.problem),
            *([] if self._rig.replay or self._feed.problem else self._sound.warnings()),
            self._recorder.problem if self._recorder else "",
            self._alert if perf_counter() < self._alert_ends else "",
            *self._standing_warnings,
        ]
        outputs = [f"{w.name} ({w.remark})" if w.remark else w.name for w in self._outputs]
        if self._recorder:
            outputs.append(f"recording {self._recorder.path}")
        numbers = [channel.number for channel in self._rig.channels] or [1, 2]
        status, meters = self._engine.status, tuple(zip(numbers, self._sound.meters, strict=False))
        return View(
            status,
            None if self._feed.problem else self._feed.name,
            meters,
            tuple(outputs),
            tuple(filter(None, warnings)),
            self._engine.plan,
            self._engine.desk,
            self._receivers,
        )

    def _open(self) -> None:
        for routes in self._routes:
            self._outputs.append(Worker(routes[0].name, partial(send, routes), self._on_output))
            if any(isinstance(route.output, Clock) for route in routes):
                self._clocks.append(self._outputs[-1])
        self._feed.open(self._woken.set)
        if self._controls:
            self._controls.open(self._woken.set)
        preset, lead = self._preset, OUTPUT_LEAD
        for worker, routes in zip(self._outputs, self._routes, strict=True):
            opened = worker.wait_until_open()
            latencies = [route.latency for route in routes]
            lead = max(lead, opened.ahead + HORIZON + max(latencies))
            self._echoes.lead = max(self._echoes.lead, opened.ahead - min(0, *latencies))
            if opened.latency > _SLOW_OUTPUT and not self._feed.audio and preset.settings.follow != "steady":
                preset = preset.overridden(follow="steady")
                self._standing_warnings.append(
                    f"{worker.name} takes {1000 * opened.latency:.0f} ms, too long to answer a key, so the "
                    "drums follow steady; wired headphones are quicker"
                )
        rate = self._feed.sample_rate
        self._engine = Engine(preset, rate, lead)
        self._unbroken = Unbroken(rate or _USUAL_RATE)
        if self._feed.worker:
            self._feed.take(math.inf)  # what came before we listened
        self.start = perf_counter()
        if self._rig.record:
            self._recorder = Recorder(self._rig.record, self.start, rate)
        self.view = self._look()

    def _on_output(self, report: MidiMessage | Slip) -> None:
        if isinstance(report, Slip):
            self.do(lambda engine: engine.slip_to(report.seconds))
        else:
            self._echoes.sent(report)

    def _workers(self) -> list[Worker]:
        feeds = (self._feed, self._controls)
        return self._outputs + [feed.worker for feed in feeds if feed and feed.worker]

    def _listen(self, now: float) -> None:
        if self._lost != bool(self._feed.problem):
            self._lost = not self._lost
            self._engine.input_lost(self._lost)
        for _ in range(len(self._actions)):
            self._actions.popleft()(self._engine)
        for heard in self._controls.take(now) if self._controls else ():
            if isinstance(heard, MidiMessage) and not self._echoes.is_echo(heard):
                self._engine.hear_message(heard.time, heard.data, controls_only=True)
        arrived = self._feed.take(now)
        behind = bool(arrived) and now - arrived[0].time > _FURTHEST_BEHIND
        if behind:
            self._restart_tracker("the tracker fell behind and starts afresh; close other programs")
        for heard in arrived:
            if isinstance(heard, Block):
                self._hear_sound(heard, track=not behind)
            elif not self._echoes.is_echo(heard):
                self._hear_midi(heard)

    def _hear_sound(self, block: Block, *, track: bool) -> None:
        self._sound.hear(block)
        if abs(self._unbroken.gap_before(block)) >= LONGEST_GAP:
            self._engine.reset_tracker()
        block = self._unbroken.mend(block)
        if self._recorder:
            self._recorder.hear(block)
        if track and len(block.samples):
            with self._forgiving():
                self._engine.hear_samples(block.samples, block.time)

    def _hear_midi(self, message: MidiMessage) -> None:
        channels, music = self._rig.midi_channels, True
        other_channel = bool(channels) and message.data[0] & 0x0F not in channels
        with self._forgiving():
            music = self._engine.hear_message(*message, controls_only=other_channel)
        if music and self._recorder:
            self._recorder.hear(message)

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        """Whatever the tracker does, the clock goes on."""
        try:
            yield
        except Exception as error:
            self._restart_tracker(f"the tracker failed ({error!r}) and starts afresh")

    def _restart_tracker(self, alert: str) -> None:
        self._alert, self._alert_ends = alert, perf_counter() + _ALERT_LASTS
        with suppress(Exception):
            self._engine.reset_tracker()

    def _publish(self, plan: Plan) -> None:
        if plan is not self._plan:
            self._plan = plan
            for worker, receiver in zip(self._outputs, self._receivers, strict=True):
                later = -receiver.trim  # a cue answers a key, so it can be put off but never brought forward
                moved = plan.moved(timeline=later, pulse=later, cues=max(later, 0)) if later else plan
                worker.order(moved, standing=True)

    def _pass_on(self, now: float, on_beat: Callable[[SoundedBeat], None]) -> None:
        for message in self._engine.take_messages():
            for worker in self._clocks:
                worker.order(message)
        for beat in self._engine.take_beats():
            if self._recorder:
                self._recorder.beat(beat.time, beat.position)
            on_beat(beat)
        if self._recorder:
            self._recorder.flush(now)
        if now >= self._next_look:
            self.view, self._next_look = self._look(), now + _LOOK_EVERY
            for worker in self._workers():
                worker.watch(now)
