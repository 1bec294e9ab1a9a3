"""Write a result folder so that nothing of the user's is lost, and nothing half-written looks whole."""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import filelock

from idf_models.errors import InputError, some
from passivac.files.full_disk import name_result_folder, name_temporary_folder
from passivac.files.in_use import patiently, refuse_if_in_use, why_in_use
from passivac.files.json_file import json_text
from passivac.files.paths import PathLike, as_path, of_any_length

SUMMARY = "summary.json"
RUN_FILES = ("study.toml", "building.idf", "weather.epw", "model.json", "timeseries.csv", "totals.csv", "report.html")
STEADY_GAIN, REFINED_MODEL = "steady_gain.csv", "refined_model.json"


@dataclass(frozen=True)
class Inner:
    """A whole result in a subfolder of another."""

    files: Mapping[str, "Content"]
    summary: Mapping[str, Any]


Content = bytes | str | Iterable[str | bytes] | Inner

_LOCK, _DRAFT, _READY, _EARLIER = ".passivac.lock", ".passivac-draft-", ".passivac-ready", ".earlier.json"
_BILLS = ("bill.csv", "bill_as_is.csv")
# Any result of a closed loop has all the files of these, so it may take their place.
_SMALL_KINDS, _LOOP_KINDS = ("identify", "run", "verify"), ("run", "verify", "compare")


class Folder:
    """A folder that one run has claimed. Its summary.json lists the files that are ours, with their hashes."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def write(self, files: Mapping[str, Content], summary: Mapping[str, Any]) -> None:
        """Draft everything, then swap it in. Until the draft is whole, an earlier result is not touched."""
        draft = self.path / f"{_DRAFT}{os.getpid()}"
        try:
            hashes = _write_result(draft, files, summary)
            self._refuse_to_replace(self._in_the_way(hashes, self.path / SUMMARY))
            if reason := why_in_use(self.path, self._replaced(self.path / SUMMARY)):
                raise InputError(
                    f"{reason} So the earlier result stays, and the new one is in {self._set_aside(draft)}."
                )
            patiently(lambda: draft.rename(self.path / _READY))
            self.swap_in()
        except BaseException as error:
            shutil.rmtree(draft, ignore_errors=True)
            name_result_folder(error, self.path)
            raise

    def swap_in(self) -> None:
        """Put a whole draft in place. summary.json leaves first and arrives last, and a cut-off swap can be resumed."""
        ready = self.path / _READY
        if (ready / SUMMARY).exists():
            refuse_if_in_use(self.path, self._replaced(ready / _EARLIER))
            if our_summary(self.path / SUMMARY):
                _move(self.path / SUMMARY, ready / _EARLIER)
            new = {name: digest for name, digest in _listed(ready / SUMMARY).items() if self._holds(name)}
            self._refuse_to_replace(self._in_the_way(new, ready / _EARLIER))
            for name in self._unchanged(ready / _EARLIER, _listed(ready / _EARLIER).keys() - new):
                patiently((self.path / name).unlink)
                if (parent := (self.path / name).parent) != self.path:
                    with suppress(OSError):
                        parent.rmdir()
            for name in [*new, SUMMARY]:
                if (ready / name).exists():
                    _move(ready / name, self.path / name)
        shutil.rmtree(ready, ignore_errors=True)

    def write_partial(self, write: Callable[["Folder"], None], kind: str = "run") -> Path:
        """A run that stopped early never displaces a finished result: it then goes into a subfolder."""
        if not (self.path / SUMMARY).exists():
            write(self)
            return self.path
        with claimed(self.path / "partial", kind) as inner:
            assert inner is not None
            write(inner)
        return inner.path

    def check(self, kind: str, reused_model: Path | None, with_bill: bool) -> None:
        """Refuse before the work starts what `write` would refuse after it, and the loss of another kind of result."""
        earlier = our_summary(self.path / SUMMARY).get("kind", kind)
        if earlier != kind and not (earlier in _SMALL_KINDS and kind in _LOOP_KINDS):
            raise InputError(
                f"{self.path} holds the result of passivac {earlier}, which would be lost. Give another --out."
            )
        names: dict[str, bytes | None] = dict.fromkeys(RUN_FILES + (_BILLS if with_bill else ()))
        names |= dict.fromkeys((STEADY_GAIN, REFINED_MODEL) if kind == "verify" else ())
        if reused_model is not None and _real(reused_model) == _real(self.path / "model.json"):
            del names["model.json"]
        self.require_free(names)
        refuse_if_in_use(self.path, self._replaced(self.path / SUMMARY))

    def require_free(self, files: Mapping[str, bytes | None]) -> None:
        """Refuse before the work starts if a user's file has one of these names, and not the content given for it."""
        hashes = {name: None if data is None else hashlib.sha256(data).hexdigest() for name, data in files.items()}
        self._refuse_to_replace(self._in_the_way(hashes, self.path / SUMMARY))

    def _replaced(self, earlier: Path) -> list[str]:
        """The files of an earlier result, given its summary."""
        return [name for name in [*_listed(earlier), SUMMARY] if self._holds(name)]

    def _set_aside(self, draft: Path) -> Path:
        """Keep a whole draft as a result of its own, in a subfolder."""
        place = next(free for number in count(1) if not os.path.lexists(free := self.path / f"newer-{number}"))
        patiently(lambda: draft.rename(place))
        return place

    def _in_the_way(self, hashes: Mapping[str, str | None], earlier: Path) -> list[str]:
        """The files under these names that have neither the new content, nor that which `earlier` lists."""
        ours = self._unchanged(earlier, hashes)
        taken = [name for name in hashes if name not in ours and os.path.lexists(self.path / name)]
        names = [name for name in taken if hashes[name] is None or _hash(self.path / name) != hashes[name]]
        is_foreign = os.path.lexists(self.path / SUMMARY) and not our_summary(self.path / SUMMARY)
        return [*names, SUMMARY] if is_foreign else names

    def _refuse_to_replace(self, names: list[str]) -> None:
        if names:
            raise InputError(
                f"{self.path} holds {some(names)}, which passivac did not write or which has been edited since. "
                "It will not be replaced: give another --out, or move it."
            )

    def _unchanged(self, summary: Path, names: Iterable[str]) -> list[str]:
        """Those of the named files that still are as a summary lists them."""
        listed = _listed(summary)
        return [n for n in names if n in listed and self._holds(n) and _hash(self.path / n) == listed[n]]

    def _holds(self, name: str) -> bool:
        return _real(self.path) in _real(self.path / name).parents


def our_summary(summary: Path) -> dict[str, Any]:
    """The content of a summary, or nothing if it is not one that passivac wrote."""
    try:
        data = json.loads(summary.read_text("utf-8"))
        return data if "passivac" in data["versions"] and isinstance(data["files"], dict) else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _listed(summary: Path) -> dict[str, str]:
    """The hashes in a summary, by file name."""
    return our_summary(summary).get("files", {})


@contextmanager
def claimed(
    path: PathLike | None, kind: str, reused_model: Path | None = None, with_bill: bool = False
) -> Iterator[Folder | None]:
    """Hold a folder for a result of that kind. If it is new and nothing gets written, it goes again."""
    try:
        with nullcontext() if path is None else _locked(of_any_length(as_path(path, "out"))) as folder:
            if folder is not None:
                folder.check(kind, reused_model, with_bill)
            yield folder
    except Exception as error:
        name_temporary_folder(error)
        raise


@contextmanager
def _locked(path: Path) -> Iterator[Folder]:
    folder, is_new = Folder(path), not os.path.lexists(path)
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
            shutil.rmtree(stale, ignore_errors=True)
        folder.swap_in()
        yield folder
    finally:
        with suppress(OSError):
            (folder.path / _LOCK).unlink()
        lock.release()
        if is_new:
            with suppress(OSError):
                folder.path.rmdir()


def _write_result(folder: Path, files: Mapping[str, Content], summary: Mapping[str, Any]) -> dict[str, str]:
    """Write the files, and then a summary that lists their hashes. Those are returned."""
    hashes: dict[str, str] = {}
    for name, content in files.items():
        if isinstance(content, Inner):
            inner = _write_result(folder / name, content.files, content.summary)
            inner[SUMMARY] = _hash(folder / name / SUMMARY) or ""
            hashes |= {f"{name}/{file}": digest for file, digest in inner.items()}
        else:
            hashes[name] = _write(folder / name, content)
    _write(folder / SUMMARY, json_text({**summary, "files": hashes}))
    return hashes


def _write(path: Path, content: bytes | str | Iterable[str | bytes]) -> str:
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


def _real(path: Path) -> Path:
    """Without links. Some drives of Windows cannot say that of a path, or not of a long one."""
    try:
        return path.resolve()
    except OSError:
        return path if path.parent == path else Path(os.path.abspath(_real(path.parent) / path.name))


def _hash(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    patiently(lambda: source.replace(target))
