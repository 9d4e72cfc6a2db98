"""A results folder. Its manifest lists what nptcore wrote there, and nothing else is ever deleted or replaced."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath

from nptcore.results.earlier_folders import earlier_files, is_the_workflows
from nptcore.support.messages import InputError, listing
from nptcore.support.storage import StrPath, checksum, read_json, write_json

Writer = Callable[[Path], object]
MANIFEST = ".nptcore-manifest.json"
_FORMAT = 1
_ANY_CONTENT = ""  # of a file that is being written, that an earlier release wrote, or that the workflow looks after


class ResultsFolder:
    """Files are named by their paths within the folder. One that has changed since is no longer nptcore's."""

    def __init__(self, path: StrPath) -> None:
        self.path = Path(path).expanduser()
        if self.path.is_file():
            raise InputError(f"The output {self.path} is a file. Name a folder.")
        if (self.path / MANIFEST).exists():
            self.checksums = _stored_checksums(self.path / MANIFEST)
        else:
            self.checksums = dict.fromkeys(earlier_files(self.path), _ANY_CONTENT)
        self.adopt(_recorded_files(self.path))

    def adopt(self, names: Iterable[str]) -> None:
        self.checksums |= dict.fromkeys(names, _ANY_CONTENT)

    def is_ours(self, name: str) -> bool:
        file = self.path / name
        if name not in self.checksums or not file.is_file():
            return False
        return self.checksums[name] == _ANY_CONTENT or self.checksums[name] == checksum(file).hex()

    def is_listed(self, name: str) -> bool:
        """Whether nptcore once wrote it, or something within it."""
        return any(own == name or own.startswith(f"{name}/") for own in self.checksums)

    def check_no_overwrite(self, names: Iterable[str]) -> None:
        """Stop if any of these files exists, and is not nptcore's. An empty one holds nothing to lose."""
        present = [name for name in names if (self.path / name).exists() and (self.path / name).stat().st_size]
        if taken := [name for name in present if not self.is_ours(name)]:
            raise InputError(
                f"The results would replace {listing(taken, 5)} in {self.path}, which nptcore did not write, or which "
                "has been changed since. Nothing was written. Move or delete that, or choose another folder."
            )

    def check_output_not_input(self, inputs: Sequence[Path], names: Collection[str]) -> None:
        """Results must neither replace an input nor be taken for one by the next run."""
        if not self.path.exists():
            return
        beside = [file for file in inputs if file.parent.exists() and self.path.samefile(file.parent)]
        if len(beside) > 2 or any(file.name.lower() in names for file in beside):
            raise InputError(
                f"The results in {self.path} would overwrite or mix with the input there. Choose another folder."
            )

    def save(self, files: Mapping[str, Writer], is_outdated: Callable[[str], bool]) -> None:
        """Delete our outdated files, and write these in their order. They are listed first, in case the run dies."""
        self.check_no_overwrite(files)
        has_old_matrices = "report.html" in files and not is_the_workflows(self.path)  # which renews its own
        for name in list(self.checksums):
            if name in files or is_outdated(name) or (has_old_matrices and name.startswith("distances/")):
                if self.is_ours(name):
                    (self.path / name).unlink()
                del self.checksums[name]
        self.adopt(files)
        self._save_manifest()
        try:
            for name, write in files.items():
                write(self.path / name)
        finally:
            for name in files:
                if (self.path / name).is_file():
                    self.checksums[name] = checksum(self.path / name).hex()
                else:
                    del self.checksums[name]
            self._save_manifest()

    def _save_manifest(self) -> None:
        write_json(self.path / MANIFEST, {"format": _FORMAT, "files": dict(sorted(self.checksums.items()))})


def _recorded_files(folder: Path) -> Iterator[str]:
    """Those of the workflow's jobs, which replace them in their own time."""
    for record in (folder / "data" / "made").glob("*.json"):
        with suppress(OSError, ValueError):
            stored = read_json(record)
            yield from filter(is_inside, stored.get("files") or stored.get("outputs") or ())


def is_inside(name: str) -> bool:
    return not PurePosixPath(name).is_absolute() and ".." not in PurePosixPath(name).parts


def _stored_checksums(file: Path) -> dict[str, str]:
    try:
        stored = read_json(file)
        is_newer = stored["format"] > _FORMAT
        checksums = {name: str(value) for name, value in stored["files"].items() if is_inside(name)}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{file}, the list of nptcore's results, is damaged. Delete it.") from None
    if is_newer:
        raise InputError(f"{file} was written by a newer nptcore. Upgrade, or choose another folder.")
    return checksums
