"""The real-time loop: input in, through the host, and plans out to the receivers."""

import gc
import math
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from time import perf_counter

from beatsync.config.presets import Preset, save_binding
from beatsync.core.commands import InputLost, RenewFollower, SlipTo
from beatsync.core.notices import Learned
from beatsync.core.status import SoundedBeat
from beatsync.errors import BeatsyncError
from beatsync.inputs.heard import Block, MidiMessage
from beatsync.outputs.recorder import Recorder
from beatsync.runtime.host import Host
from beatsync.runtime.repertoire import repertoire_of
from beatsync.runtime.stage.delays import Delay, has_tight_songs, suited_to
from beatsync.runtime.stage.feeds import USUAL_RATE, midi_feed, player_feed
from beatsync.runtime.stage.outlets import Outlets
from beatsync.runtime.stage.rig import Rig
from beatsync.runtime.stage.sound_watch import SoundWatch
from beatsync.runtime.stage.unbroken import LONGEST_GAP, Unbroken
from beatsync.runtime.stage.view import Meter, View
from beatsync.runtime.warming import check_trackers, warm_trackers
from beatsync.runtime.workers.priority import SWITCH_INTERVAL, sharpen_timers
from beatsync.runtime.workers.worker import Worker

_STEP = 0.002
_LOOK_EVERY = 0.03
_FURTHEST_BEHIND = 1.0
_ALERT_LASTS = 5.0
_MOST_ACTIONS = 64


class Stage:
    """Once it is opened, other threads may call `press`, `do`, `set_latency` and `stop`, and read `view`."""

    view: View
    start: float
    """When listening began."""

    def __init__(self, preset: Preset, rig: Rig) -> None:
        """Refuses wrong names, and opens no port."""
        self._preset, self._rig = preset, rig
        self._outlets = Outlets(rig, repertoire_of(preset.entries(midi=True)))
        self._feed = player_feed(rig, self._outlets.echoes.is_echo)
        self._controls = midi_feed(rig, rig.control_in, "controls") if rig.control_in else None
        self._ports = [feed for feed in (self._feed, self._controls) if feed]
        check_trackers(preset, audio=self._feed.audio)
        self._recorder: Recorder | None = None
        self._sound = SoundWatch()
        self._saver = ThreadPoolExecutor(1)
        self._actions: deque[Callable[[Host], None]] = deque(maxlen=_MOST_ACTIONS)
        self._woken = threading.Event()
        self._stopped = self._lost = False
        self._advise: Callable[[Delay], str] = lambda delay: ""
        self._alert, self._alert_ends = "", -math.inf
        self._next_look = -math.inf

    @contextmanager
    def opened(self) -> Iterator["Stage"]:
        """However the block is left, every receiver gets its Stop and its note-offs."""
        from wakepy import keep

        with ExitStack() as stack:
            stack.enter_context(keep.presenting(on_fail="pass"))  # nobody touches the computer during a set
            stack.callback(self.close)
            stack.callback(gc.unfreeze)
            with _kept_for_good():
                self._open()
            stack.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(SWITCH_INTERVAL)
            sharpen_timers()
            yield self

    def run(self, on_beat: Callable[[SoundedBeat], None] = lambda beat: None) -> None:
        """Follow until `stop`, or until a replayed file ends."""
        while not (self._stopped or self._feed.ended):
            self._woken.clear()
            now = perf_counter()
            with self._forgiving():
                quiet = not self._listen(now)
                self._host.advance(perf_counter())
                if quiet and self._woken.is_set():  # a key has come since, whose plan will replace this one
                    self._listen(now := perf_counter())
                    self._host.advance(perf_counter())
            self._pass_on(now, on_beat)
            self._woken.wait(min(self._host.due - perf_counter(), _STEP))

    def press(self, key: str) -> None:
        self.do(partial(Host.press_key, time=perf_counter(), key=key))

    def do(self, action: Callable[[Host], None]) -> None:
        """Have the stage's own thread call `action`."""
        self._actions.append(action)
        self._woken.set()

    def set_latency(self, name: str, latency: float) -> None:
        self.do(lambda _: self._outlets.set_latency(name, latency))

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
        self._saver.shutdown()

    def _look(self) -> View:
        warnings = [
            *(warning for feed in self._ports for warning in feed.warnings),
            *self._outlets.warnings,
            *([] if self._rig.replay or self._feed.problem else self._sound.warnings()),
            self._recorder.problem if self._recorder else "",
            self._alert if perf_counter() < self._alert_ends else "",
            *(self._advise(delay) for delay in self._outlets.delays if delay.is_slow),
        ]
        recording = [f"recording {self._recorder.path}"] if self._recorder else []
        numbers = [channel.number for channel in self._rig.channels] or [1, 2]
        return View(
            self._host.status,
            None if self._feed.problem else self._feed.name,
            tuple(map(Meter, numbers, self._sound.meters)),
            (*self._outlets.names, *recording),
            tuple(dict.fromkeys(filter(None, warnings))),
            self._host.plan,
            self._host.desk,
            self._outlets.receivers,
            tuple(worker.name for worker in self._outlets.workers if worker.problem),
        )

    def _open(self) -> None:
        self._feed.open(self._woken.set, shared=self._outlets.open(self._feed.receive))
        if self._controls:
            self._controls.open(self._woken.set)
        warm_trackers(self._preset, audio=self._feed.audio)  # while the workers open their ports
        for feed in self._ports:
            feed.wait_until_open()
        self._outlets.wait_until_open()
        preset, rate = suited_to(self._outlets.delays, self._preset), self._feed.sample_rate
        if has_tight_songs(self._preset, midi=not self._feed.audio):
            self._advise = partial(Delay.advice, tight=has_tight_songs(preset, midi=not self._feed.audio))
        self._host = Host(preset, rate, self._outlets.lead, has_control_port=bool(self._rig.control_in))
        self._unbroken = Unbroken(rate or USUAL_RATE)
        for feed in self._ports:
            if feed.worker:
                feed.take(math.inf)  # what came before we listened
        self.start = perf_counter()
        if self._rig.record:
            self._recorder = Recorder(self._rig.record, self.start, rate)
        self.view = self._look()

    def _save(self, learned: Learned) -> None:
        """On a thread of its own, since a disk may take its time."""
        if (path := self._preset.bindings_file) is not None:
            try:
                save_binding(path, learned.trigger, learned.control)
                outcome = replace(learned, saved_in=path)
            except BeatsyncError as error:
                outcome = replace(learned, refusal=str(error))
            self.do(lambda host: host.tell(perf_counter(), outcome))

    def _workers(self) -> list[Worker]:
        return self._outlets.workers + [feed.worker for feed in self._ports if feed.worker]

    def _listen(self, now: float) -> bool:
        """Whether anything came from the player."""
        arrived = self._feed.take(now)
        if self._lost != bool(self._feed.problem):
            self._lost = not self._lost
            self._host.obey(now, InputLost(self._lost))
        if self._outlets.slips:
            self._host.obey(now, SlipTo(self._outlets.slips.pop()))
        for _ in range(len(self._actions)):
            self._actions.popleft()(self._host)
        for heard in self._controls.take(now) if self._controls else ():
            if isinstance(heard, MidiMessage) and not self._outlets.echoes.is_echo(heard):
                self._host.hear_message(heard, controls_only=True)
        behind = bool(arrived) and now - arrived[0].time > _FURTHEST_BEHIND
        if behind:
            self._restart_tracker("the tracker fell behind and starts afresh; close other programs")
        for heard in arrived:
            if isinstance(heard, Block):
                self._hear_sound(heard, track=not behind)
            elif not self._outlets.echoes.is_echo(heard):
                self._hear_midi(heard)
        return bool(arrived)

    def _hear_sound(self, block: Block, *, track: bool) -> None:
        self._sound.hear(block)
        self._outlets.monitor(block)
        if abs(self._unbroken.gap_before(block)) >= LONGEST_GAP:
            self._host.obey(perf_counter(), RenewFollower())
        block = self._unbroken.mend(block)
        if self._recorder:
            self._recorder.hear(block)
        if track and len(block.samples):
            with self._forgiving():
                self._host.hear_samples(block.samples, block.time)

    def _hear_midi(self, message: MidiMessage) -> None:
        music = True
        with self._forgiving():
            music = self._host.hear_message(message, controls_only=not self._rig.tracks_channel(message))
        if music:
            self._outlets.monitor(message)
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
            self._host.obey(perf_counter(), RenewFollower())

    def _pass_on(self, now: float, on_beat: Callable[[SoundedBeat], None]) -> None:
        self._outlets.publish(self._host.plan)
        while self._host.scenes:
            self._outlets.send_with_clocks(self._host.scenes.popleft())
        while self._host.learned:
            self._saver.submit(self._save, self._host.learned.popleft())
        for beat in self._host.take_beats():
            if self._recorder:
                self._recorder.beat(beat.time, beat.position)
            on_beat(beat)
        if self._recorder:
            self._recorder.flush(now)
        if now >= self._next_look:
            self.view, self._next_look = self._look(), now + _LOOK_EVERY
            for worker in self._workers():
                worker.watch(now)


@contextmanager
def _kept_for_good() -> Iterator[None]:
    """Hide what is loaded from the garbage collector, which would search it while loading and in mid-song."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if collecting:
            gc.enable()
