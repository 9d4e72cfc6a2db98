"""The list of what nptcore wrote in a folder. Nothing else there is ever deleted or replaced."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from nptcore.support.errors import InputError, listing
from nptcore.support.storage import read_json, write_json

MANIFEST = ".nptcore-manifest.json"
_FORMAT = 1
_ANY_CONTENT = ""  # of a file that is being written, or that an earlier release wrote
_ARCHIVE_INDEX = 1 << 16  # bytes at the end of an .npz, which hold a checksum of each array


class Manifest:
    """Files are named by their paths within the folder. One that has changed since is no longer nptcore's."""

    def __init__(self, folder: Path, without_manifest: Callable[[Path], Iterable[str]]) -> None:
        """`without_manifest` recognizes nptcore's files in a folder from before there were manifests."""
        self.folder = folder
        if (folder / MANIFEST).exists():
            self.checksums = _stored_checksums(folder / MANIFEST)
        else:
            self.checksums = dict.fromkeys(without_manifest(folder), _ANY_CONTENT)

    def adopt(self, names: Iterable[str]) -> None:
        self.checksums |= dict.fromkeys(names, _ANY_CONTENT)

    def is_ours(self, name: str) -> bool:
        file = self.folder / name
        if name not in self.checksums or not file.is_file():
            return False
        return self.checksums[name] == _ANY_CONTENT or self.checksums[name] == checksum(file).hex()

    def require_free(self, names: Iterable[str]) -> None:
        refuse_to_replace(self.folder, [name for name in names if not self.is_ours(name)])

    @contextmanager
    def writing(self, names: Collection[str], is_outdated: Callable[[str], bool]) -> Iterator[None]:
        """Delete our outdated files, and list those that the block writes. They are listed first, in case it dies."""
        self.require_free(names)
        for name in [name for name in self.checksums if name in names or is_outdated(name)]:
            if self.is_ours(name):
                (self.folder / name).unlink()
            del self.checksums[name]
        self.checksums |= dict.fromkeys(names, _ANY_CONTENT)
        self._save()
        try:
            yield
        finally:
            for name in names:
                if (self.folder / name).is_file():
                    self.checksums[name] = checksum(self.folder / name).hex()
                else:
                    del self.checksums[name]
            self._save()

    def _save(self) -> None:
        write_json(self.folder / MANIFEST, {"format": _FORMAT, "files": dict(sorted(self.checksums.items()))})


def refuse_to_replace(folder: Path, names: Iterable[str]) -> None:
    """Stop if any of these files, which are not nptcore's, exists. An empty one holds nothing to lose."""
    taken = [name for name in names if (folder / name).exists() and (folder / name).stat().st_size]
    if taken:
        raise InputError(
            f"The results would replace {listing(taken, 5)} in {folder}, which nptcore did not write, or which has "
            "been changed since. Nothing was written. Move or delete that, or choose another folder."
        )


def checksum(file: Path) -> bytes:
    with file.open("rb") as content:
        if file.suffix == ".npz":
            content.seek(max(0, file.stat().st_size - _ARCHIVE_INDEX))
        return hashlib.file_digest(content, "sha256").digest()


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
