"""Messages between a worker and the process that it works for. Each is a kind and some bytes."""

import socket
import struct
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Self

import cloudpickle

from bridge.errors import EngineError
from bridge.workers.spinning import FOR_THE_OWNER_S, Spinner
from idf_models.errors import InputError

_HEAD = struct.Struct("<Bq")
_READ_BYTES = 1 << 16
_PROGRESS_EVERY_S = 0.1


class Kind(IntEnum):
    # To a worker.
    TASK = auto()
    FORK = auto()
    BEGIN = auto()
    COMMAND = auto()
    LEG = auto()
    RECORDING = auto()
    STOP = auto()
    # From a worker.
    PROGRESS = auto()
    ANSWER = auto()
    MEASUREMENT = auto()
    ENDED = auto()
    FAILED = auto()
    IDLE = auto()


Message = tuple[int, bytes]


class Channel:
    """`read` returns up to so many bytes, and none once the other side is gone. `write` writes all that it is given."""

    def __init__(self, read: Callable[[int], bytes], write: Callable[[bytes], object]) -> None:
        self._read, self._write = read, write
        self._unread = bytearray()
        self._untold, self._told_at = 0.0, 0.0

    def send(self, kind: int, data: bytes = b"") -> None:
        self._write(_HEAD.pack(kind, len(data)) + data)

    def send_object(self, kind: int, value: object) -> None:
        self.send(kind, cloudpickle.dumps(value))

    def receive(self) -> Message:
        """Raises `EOFError` if the other side is gone."""
        if not self._unread:
            data = self._read(_READ_BYTES)
            if len(data) >= _HEAD.size and _HEAD.unpack_from(data)[1] == len(data) - _HEAD.size:
                return data[0], data[_HEAD.size :]  # The usual case is one whole message.
            self._unread += data
        self._read_up_to(_HEAD.size)
        kind, size = _HEAD.unpack_from(self._unread)
        end = _HEAD.size + size
        self._read_up_to(end)
        data = bytes(self._unread[_HEAD.size : end])
        del self._unread[:end]
        return kind, data

    def tell_progress(self, amount: float = 0.0) -> None:
        """Amounts are summed and sent a few times a second. Even one of 0 shows that the worker does not hang."""
        self._untold += amount
        if time.monotonic() - self._told_at > _PROGRESS_EVERY_S:
            self.flush_progress()

    def flush_progress(self) -> None:
        self.send_object(Kind.PROGRESS, self._untold)
        self._untold, self._told_at = 0.0, time.monotonic()

    def _read_up_to(self, size: int) -> None:
        while len(self._unread) < size:
            if not (more := self._read(_READ_BYTES)):
                raise EOFError
            self._unread += more


class SocketChannel(Channel):
    """A socket can carry another one, which is how a fork gets a channel of its own."""

    def __init__(self, line: socket.socket, spin_s: float = FOR_THE_OWNER_S) -> None:
        line.setblocking(True)  # Whatever `socket.setdefaulttimeout` says: the pool keeps the time.
        super().__init__(self._read_soon, line.sendall)
        self.socket, self._spinner = line, Spinner(line, spin_s)

    def _read_soon(self, size: int) -> bytes:
        self._spinner.wait()
        return self.socket.recv(size)


@dataclass(frozen=True)
class Failure:
    """An exception on its way out of a worker. Pickling would drop its traceback."""

    error: BaseException
    trace: str

    @classmethod
    def of(cls, error: BaseException) -> Self:
        return cls(error, "".join(traceback.format_exception(error)))

    def restored(self) -> BaseException:
        """One that we did not foresee shows the worker's traceback as its cause."""
        if not isinstance(self.error, EngineError | InputError):
            self.error.__cause__ = RuntimeError(f"In a worker process:\n{self.trace}")
        return self.error
