"""The pipe on which a spawned worker answers. Ctrl-C must end a wait for it, which a plain read on Windows ignores."""

import os
import sys

_WAKE_EVERY_MS = 100

if sys.platform == "win32":
    import _winapi
    import msvcrt

    class AnswerPipe:
        """`workers_end` is a descriptor, which the owner closes once the worker has it."""

        def __init__(self) -> None:
            from asyncio.windows_utils import PipeHandle, pipe

            ours, theirs = pipe(overlapped=(True, False), bufsize=1 << 16)
            self._ours, self.workers_end = PipeHandle(ours), msvcrt.open_osfhandle(theirs, 0)

        def read(self, size: int) -> bytes:
            if self._ours.handle is None:
                return b""
            reading, _ = _winapi.ReadFile(self._ours.handle, size, overlapped=True)
            try:
                while _winapi.WaitForSingleObject(reading.event, _WAKE_EVERY_MS) == _winapi.WAIT_TIMEOUT:
                    pass
            except BaseException:
                reading.cancel()
                raise
            reading.GetOverlappedResult(True)
            return reading.getbuffer() or b""

        def close(self) -> None:
            self._ours.close()

else:

    class AnswerPipe:
        def __init__(self) -> None:
            ours, self.workers_end = os.pipe()
            self._ours = os.fdopen(ours, "rb", buffering=0)

        def read(self, size: int) -> bytes:
            return b"" if self._ours.closed else self._ours.read(size)

        def close(self) -> None:
            self._ours.close()
