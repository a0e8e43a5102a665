"""The files in a folder or a zip, zips within included, under the limits on size."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from sampling.errors import InputError
from sampling.files.text import (
    MOST_FILE_BYTES,
    MOST_FILES,
    MOST_UNPACKED_BYTES,
    FileContent,
    as_damage,
    check_size,
    open_zip,
)

# A way to read each file, by its name within the folder or archive.
Files: TypeAlias = dict[str, Callable[[], FileContent]]
_SYSTEM_FILES = ("__MACOSX", "Thumbs.db", "desktop.ini")
_DEEPEST = 3


@contextmanager
def listed(holder: Path | FileContent) -> Iterator[Files]:
    label = holder.label if isinstance(holder, FileContent) else str(holder)
    with ExitStack() as stack:
        lister = _FileLister(label, stack)
        if isinstance(holder, FileContent) or holder.is_file():
            lister.archive(holder, "", 1)
        elif holder.is_dir():
            lister.folder(holder)
        else:
            raise InputError(f"{holder}: cannot be read (no such file). Check the path.")
        yield lister.files


def is_workbook(source: FileContent) -> bool:
    with open_zip(source) as archive:
        return any(name.startswith("xl/") for name in archive.namelist())


class _FileLister:
    """The limits hold for all the archives together."""

    def __init__(self, label: str, stack: ExitStack) -> None:
        self.files: Files = {}
        self._label, self._stack, self._count, self._bytes = label, stack, 0, 0

    def folder(self, path: Path) -> None:
        entries = list(islice(path.rglob("*"), MOST_FILES + 1))
        self._counted(len(entries))
        for file in sorted(filter(Path.is_file, entries)):
            if _is_visible(name := file.relative_to(path).as_posix()):
                if name.lower().endswith(".zip"):
                    # Each is as large as a download, so it has the limit on bytes to itself.
                    self._bytes = 0
                    self.archive(file, f"{name}/", 1)
                else:
                    self.files[name] = partial(FileContent.at, file)

    def archive(self, holder: Path | FileContent, prefix: str, depth: int) -> None:
        if depth > _DEEPEST:
            raise InputError(f"{self._label}: holds zips within zips, more than {_DEEPEST} deep. Unpack it first.")
        archive = self._stack.enter_context(open_zip(holder))
        members = [member for member in archive.infolist() if not member.is_dir() and _is_visible(member.filename)]
        self._counted(len(members))
        self._bytes += sum(member.file_size for member in members)
        check_size(f"{self._label}, unpacked", self._bytes, MOST_UNPACKED_BYTES)
        for member in members:
            name = prefix + member.filename
            check_size(f"{self._label}/{name}", member.file_size, MOST_FILE_BYTES)
            read = partial(_unpacked, archive, member, f"{self._label}/{name}")
            if name.lower().endswith(".zip"):
                self.archive(read(), f"{name}/", depth + 1)
            else:
                self.files[name] = read

    def _counted(self, more: int) -> None:
        self._count += more
        if self._count > MOST_FILES:
            raise InputError(f"{self._label}: holds more than the limit of {MOST_FILES:,} files. Give a part of it.")


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo, label: str) -> FileContent:
    with as_damage(label), archive.open(member) as file:
        return FileContent(label, file.read(member.file_size + 1))


def _is_visible(name: str) -> bool:
    return not any(part.startswith((".", "~$")) or part in _SYSTEM_FILES for part in PurePosixPath(name).parts)
