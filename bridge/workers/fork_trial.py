"""Try a fork before relying on it. On macOS, the system's libraries may end a process that uses them after one."""

import pickle
from contextlib import closing
from pathlib import Path

import numpy as np

from bridge.engine import library
from bridge.errors import EngineError
from bridge.workers.channel import Channel, Kind, SocketChannel
from bridge.workers.worker import ForkedWorker

_READ, _UNREAD = b"before the fork", b"after it"


def why_forks_fail(keeper: ForkedWorker) -> str:
    """Nothing, if a worker of this keeper and a branch of that worker can each do what a run needs."""
    scratch = keeper.folder.parent
    try:
        with closing(keeper.fork(scratch / "trial", pickle.dumps(_Trial()))) as parent:
            parent.answer()
            with closing(parent.fork(scratch / "trial-branch", pickle.dumps(None))) as branch:
                rests = [worker.ask(Kind.BEGIN)[1] for worker in (branch, parent)]
    except EngineError:
        return "its process crashed or hung"
    except TimeoutError:  # It comes from a signal handler of the user's.
        raise
    except OSError as error:
        return str(error)
    return "" if rests == [_UNREAD, _UNREAD] else "it does not get open files of its own"


class _Trial:
    """It uses the engine's library, linear algebra and an open file, on both sides of a fork."""

    def serve(self, channel: Channel) -> None:
        from bridge.workers.forking import fork  # Windows cannot import it.

        assert isinstance(channel, SocketChannel)
        Path("trial").write_bytes(_READ + _UNREAD)
        with open("trial", "rb", buffering=0) as file:
            _use_libraries()
            channel.send(Kind.ANSWER, file.read(len(_READ)))
            while (request := channel.receive())[0] == Kind.FORK:
                if (child := fork(channel, request[1])) is not None:
                    channel = child[0]
            _use_libraries()
            channel.send(Kind.ANSWER, file.read())


def _use_libraries() -> None:
    library.load().quick.energyPlusVersion()
    np.linalg.inv(np.eye(100) @ np.eye(100))
