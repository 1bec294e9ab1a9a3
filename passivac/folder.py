"""Write a result folder so that nothing of the user's is lost, and nothing half-written looks whole."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from idf_models.errors import InputError, some
from passivac.json_file import json_text

SUMMARY = "summary.json"

Content = bytes | str | Iterable[str]

_LOCK, _DRAFT = ".passivac.lock", ".passivac-draft-"
_USUAL = (
    "study.toml",
    "building.idf",
    "weather.epw",
    "model.json",
    "timeseries.csv",
    "totals.csv",
    "report.html",
    SUMMARY,
)


class Folder:
    """A folder that one run has claimed. Its summary.json lists the files that are ours, with their hashes."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def write(self, files: Mapping[str, Content], summary: Mapping[str, Any]) -> None:
        """Draft everything, then swap it in. summary.json leaves first and arrives last."""
        draft = Path(tempfile.mkdtemp(prefix=_DRAFT, dir=self.path))
        try:
            hashes = {name: _write(draft / name, content) for name, content in files.items()}
            _write(draft / SUMMARY, json_text({**summary, "files": hashes}))
            earlier = self._our_files()
            self._refuse_to_replace([n for n in files if n not in earlier and _hash(self.path / n) != hashes[n]])
        except BaseException:
            shutil.rmtree(draft, ignore_errors=True)
            raise
        # Until the swap is over, the earlier result is whole in the draft's "earlier" folder or in place.
        for name in earlier:
            _move(self.path / name, draft / "earlier" / name)
        for name in [*files, SUMMARY]:
            _move(draft / name, self.path / name)
        shutil.rmtree(draft)
        for name in earlier:
            if (parent := (self.path / name).parent) != self.path:
                with suppress(OSError):
                    parent.rmdir()

    def write_partial(self, write: Callable[["Folder"], None]) -> Path:
        """A run that stopped early never displaces a finished result: it then goes into a subfolder."""
        if not (self.path / SUMMARY).exists():
            write(self)
            return self.path
        with claimed(self.path / "partial") as inner:
            assert inner is not None
            write(inner)
        return inner.path

    def check(self, reused_model: Path | None) -> None:
        """Refuse before the work starts what `write` would refuse after it."""
        ours = self._our_files()
        reused = reused_model is not None and reused_model.resolve() == (self.path / "model.json").resolve()
        self._refuse_to_replace([name for name in _USUAL if name not in ours and not (reused and name == "model.json")])

    def _refuse_to_replace(self, names: list[str]) -> None:
        if taken := [name for name in names if os.path.lexists(self.path / name)]:
            raise InputError(
                f"{self.path} holds {some(taken)}, which passivac did not write or which has been edited since. "
                "It will not be replaced: give another --out, or move it."
            )

    def _our_files(self) -> list[str]:
        try:
            listed = dict(json.loads((self.path / SUMMARY).read_text("utf-8"))["files"])
        except (OSError, ValueError, KeyError, TypeError):
            return []
        inside = [name for name in listed if self.path.resolve() in (self.path / name).resolve().parents]
        return [SUMMARY, *(name for name in inside if _hash(self.path / name) == listed[name])]


@contextmanager
def claimed(path: str | os.PathLike[str] | None, reused_model: Path | None = None) -> Iterator[Folder | None]:
    """Hold a folder for the length of a run. If it is new and nothing gets written, it goes again."""
    if path is None:
        yield None
        return
    folder, is_new = Folder(Path(path)), not os.path.lexists(path)
    lock = filelock.FileLock(folder.path / _LOCK)
    try:
        folder.path.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"Another passivac run is writing to {path}. Wait for it, or give another --out.") from None
    except OSError as error:
        raise InputError(f"Cannot write to the folder {path}: {error.strerror}. Give another --out.") from error
    try:
        for stale in folder.path.glob(f"{_DRAFT}*"):
            if not (stale / "earlier").exists():
                shutil.rmtree(stale, ignore_errors=True)
        folder.check(reused_model)
        yield folder
    finally:
        with suppress(OSError):
            (folder.path / _LOCK).unlink()
        lock.release()
        if is_new:
            with suppress(OSError):
                folder.path.rmdir()


def _write(path: Path, content: Content) -> str:
    path.parent.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    with path.open("wb") as file:
        for chunk in [content] if isinstance(content, bytes | str) else content:
            data = chunk.encode() if isinstance(chunk, str) else chunk
            digest.update(data)
            file.write(data)
        file.flush()
        os.fsync(file.fileno())
    return digest.hexdigest()


def _hash(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
