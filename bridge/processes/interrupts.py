"""Decide where an interrupt may take effect. Python raises `KeyboardInterrupt` between any two lines."""

import _signal  # type: ignore[import-not-found]
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

Handler = Callable[[int, FrameType | None], Any]

LONGEST_HOLD_S = 3.0

_SIGNALS = [int(getattr(signal, name)) for name in ("SIGINT", "SIGALRM") if hasattr(signal, name)]
"""Ctrl-C, and the timer by which programs interrupt themselves."""


class SignalsWrapped:
    """Within this block `handle` is called in place of the program's own handlers. Only the main thread has any.

    It uses `_signal`, as the wrappers in `signal` take several times longer, and a connection does this in each step.
    """

    def __init__(self) -> None:
        self._own: dict[int, Handler] = {}
        self.is_active = False

    def __enter__(self) -> None:
        if threading.current_thread() is threading.main_thread():
            try:
                for number in _SIGNALS:
                    if callable(own := _signal.getsignal(number)):
                        self._own[number] = own
                        _signal.signal(number, self)
            except BaseException:
                self._restore_handlers()
                raise
            self.is_active = True

    def __exit__(self, *_: object) -> None:
        self.is_active = False
        try:
            self._restore_handlers()
        except BaseException:  # An interrupt has come halfway through.
            self._restore_handlers()
            raise

    def _restore_handlers(self) -> None:
        """One that the program has installed meanwhile stays."""
        for number, own in self._own.items():
            if _signal.getsignal(number) is self:
                _signal.signal(number, own)

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if self.is_active:
            self.handle(self._own[number], number, frame)
        else:
            self._own[number](number, frame)

    def handle(self, own: Handler, number: int, frame: FrameType | None) -> None:
        raise NotImplementedError


class InterruptHeld(SignalsWrapped):
    """A `KeyboardInterrupt` within this block waits for its end, or for `raise_held_interrupt`.

    After `LONGEST_HOLD_S` it is raised wherever the work then is, so a hang can still be stopped.
    """

    _interrupt: KeyboardInterrupt | None = None
    _timer: threading.Timer | None = None
    _is_overdue = False

    def __exit__(self, *_: object) -> None:
        try:
            super().__exit__()
        finally:
            if self._timer is not None:
                self._timer.cancel()
        if self._interrupt is not None:
            raise self._interrupt

    def handle(self, own: Handler, number: int, frame: FrameType | None) -> None:
        if self._is_overdue and self._interrupt is not None:
            self.is_active = False
            raise self._interrupt
        try:
            own(number, frame)
        except KeyboardInterrupt as interrupt:
            if self._interrupt is None:
                self._interrupt = interrupt.with_traceback(None)
                self._timer = threading.Timer(LONGEST_HOLD_S, self._stop_waiting, [number])
                self._timer.daemon = True
                self._timer.start()

    def _stop_waiting(self, number: int) -> None:
        self._is_overdue = True
        if self.is_active:
            interrupt_main_thread(number)


def raise_held_interrupt() -> None:
    """For a loop within `InterruptHeld`, at a point where stopping loses nothing."""
    for number in _SIGNALS:
        hold = _signal.getsignal(number)
        is_due = isinstance(hold, InterruptHeld) and hold._interrupt is not None
        if is_due and threading.current_thread() is threading.main_thread():
            raise hold._interrupt


@contextmanager
def interrupt_deferred(at_most_s: float | None = None) -> Iterator[None]:
    """Ctrl-C within this block takes effect at its end, or after `at_most_s`. A second one takes effect at once.

    It is for commands that save their work. A connection must outlast any number, and uses `InterruptHeld`.
    """
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    presses, timer = 0, None

    def defer(*_: object) -> None:
        nonlocal presses, timer
        presses += 1
        if presses > 1:
            handler(signal.SIGINT, None)
        elif at_most_s is not None:
            timer = threading.Timer(at_most_s, interrupt_main_thread)
            timer.start()

    signal.signal(signal.SIGINT, defer)
    try:
        yield
    finally:
        if timer is not None:
            timer.cancel()
        signal.signal(signal.SIGINT, handler)
    if presses == 1:
        handler(signal.SIGINT, None)


def interrupt_main_thread(number: int = signal.SIGINT) -> None:
    """Do what Ctrl-C does. Only a real signal wakes a thread that sleeps. On Windows any thread may raise it."""
    if hasattr(signal, "pthread_kill") and (main := threading.main_thread().ident):
        signal.pthread_kill(main, number)
    else:
        signal.raise_signal(number)
