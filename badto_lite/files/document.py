"""A file's content as text, and the way to say what is wrong with it and where."""

import io
import os
import re
import zipfile
from collections.abc import Sized
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from ..errors import InputError
from ..network import check_size

Source = str | os.PathLike[str] | IO[Any]

MAX_BYTES = 5_000_000

# Every file read in this process, so that no output replaces one.
inputs: set[Path] = set()

_MARKS = {  # UTF-32's mark begins with UTF-16's, so it comes first
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"\xef\xbb\xbf": "utf-8",
    rb"([^\0]\0){3}": "utf-16-le",
    rb"(\0[^\0]){3}": "utf-16-be",
}
_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", errors="replace") for b in range(128, 256)}


@dataclass
class Document:
    """What is being read, and what has been assumed about it so far."""

    name: str
    data: bytes = b""
    notices: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)  # each column's heading, or else "column 3"
    samples: list[str] = field(default_factory=list)  # each column's first cell

    @classmethod
    def read(cls, source: Source) -> "Document":
        """The whole of a path or an open file."""
        is_path = isinstance(source, str | os.PathLike)
        if not is_path and not hasattr(source, "read"):
            raise InputError(
                f"Cannot read a {type(source).__name__}; give a file's path, an open file or a "
                "DataFrame. For coordinates that you already have, use bl.Network(points)."
            )
        name = str(source if is_path else getattr(source, "name", "The file"))
        document = cls(name if name.isprintable() and name else shown(name))
        try:
            document.data = _content(source)
        except FileNotFoundError:
            remedy = f"check its name and folder (the current folder is {Path.cwd()})"
            raise document.error(f"there is no such file; {remedy}.") from None
        except (OSError, ValueError) as error:
            why = "it is a folder" if os.path.isdir(name) else getattr(error, "strerror", error)
            raise document.error(f"cannot be read ({why}); name a file that opens.") from None
        document._check_bytes(len(document.data), MAX_BYTES, "the file is")
        return document

    def _check_bytes(self, size: int, limit: int, subject: str) -> None:
        if size > limit:
            remedy = "keep only the terminals' rows and columns"
            raise self.error(f"{subject} larger than the limit of {limit // 10**6} MB; {remedy}.")

    @cached_property
    def members(self) -> list[str]:
        """The names of the files inside, if this is a zip archive, as xlsx and KMZ files are."""
        if not self.data.startswith(b"PK\x03\x04"):
            return []
        with suppress(Exception):  # zipfile has no one error for a damaged file
            return zipfile.ZipFile(io.BytesIO(self.data)).namelist()
        raise self.error("this is not an xlsx workbook or a KMZ map, or is damaged; save it again.")

    def unpacked(self, members: list[str], limit: int) -> dict[str, bytes]:
        """The content of some members, which may come to `limit` bytes in all."""
        archive = zipfile.ZipFile(io.BytesIO(self.data))
        parts = [archive.getinfo(name) for name in members]
        self._check_bytes(sum(part.file_size for part in parts), limit, "unpacked, it is")
        # Only these two methods can be stopped at the size that a member claims to have.
        if all(part.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            with suppress(Exception):
                return {p.filename: archive.open(p).read(p.file_size + 1) for p in parts}
        raise self.error("the archive is damaged, locked or packed unusually; save it again.")

    @cached_property
    def text(self) -> str:
        """The decoded content."""
        text = self._decoded().lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
        if not text.strip():
            raise self.error("the file is empty; give a row with x and y for each terminal.")
        return text

    @cached_property
    def lines(self) -> list[str]:
        """The decoded lines, with their ends."""
        return io.StringIO(self.text, newline="").readlines()

    def _decoded(self) -> str:
        marked = next((code for mark, code in _MARKS.items() if re.match(mark, self.data)), None)
        if not marked and b"\0" in self.data:
            raise self.error("this is neither text nor an xlsx workbook; save it as CSV or xlsx.")
        if declared := re.match(rb"\s*<\?xml[^>]*encoding=.(?!(?i:utf))([\w-]+)", self.data):
            with suppress(LookupError, ValueError):
                return self.data.decode(declared[1].decode())
        try:
            return self.data.decode(marked or "utf-8")
        except UnicodeDecodeError:
            if marked:
                raise self.error(f"its {marked.upper()} text is damaged; save it again.") from None
        self.notice("this is read as Windows-1252; if names look wrong, save it as UTF-8.")
        # Byte by byte, since a UTF-8 file that an old editor has touched holds both.
        return self.data.decode("utf-8", errors="surrogateescape").translate(_WINDOWS)

    def error(self, message: str, *place: str) -> InputError:
        """An error to raise, which starts with the file, then any line and column."""
        return InputError(f"{', '.join((self.name, *place))}: {message}")

    def notice(self, message: str, *place: str) -> None:
        """Note a guess. It is told only if the reading succeeds."""
        self.notices.append(str(self.error(message, *place)))

    def check_size(self, terminals: int) -> None:
        """Refuse too many terminals, before the work of reading them."""
        try:
            check_size(terminals)
        except InputError as error:
            raise self.error(str(error)) from None

    def spelled(self, column: int) -> str:
        """A column as the text of `columns=` can name it."""
        label = self.labels[column]
        is_plain = label.isprintable() and not re.search(r'[,="\\]', label)
        return label if is_plain else f"column {column + 1}"


def shown(text: str) -> str:
    """A piece of a file, quoted and short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def more(items: Sized) -> str:
    """For a message about the first of these: how many others there are."""
    return f" (and {len(items) - 1} more)" if len(items) > 1 else ""


def _content(source: Source) -> bytes:
    """At most a little more than MAX_BYTES, from the start."""
    if isinstance(source, str | os.PathLike):
        with open(os.path.expanduser(source), "rb") as file:
            return _content(file)
    if getattr(source, "seekable", bool)():
        source.seek(0)  # an upload may be read again with other options
    data = source.read(MAX_BYTES + 1)
    on_disk = isinstance(source, io.BufferedReader | io.FileIO | io.TextIOWrapper)
    if on_disk and isinstance(name := getattr(source, "name", None), str | os.PathLike):
        inputs.add(Path(os.path.realpath(name)))
    return data.encode() if isinstance(data, str) else bytes(data)
