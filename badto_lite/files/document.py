"""A file's content as text, and the way to say what is wrong with it and where."""

import codecs
import io
import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from numpy.typing import ArrayLike

from ..errors import InputError, notify
from ..network import DEFAULT_BATTERY, Network, check_size

Source = str | os.PathLike[str] | IO[Any]

MAX_BYTES = 5_000_000

# Every file read in this process, so that no output replaces one.
inputs: set[Path] = set()

_MARKS = {  # UTF-32's mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", errors="replace") for b in range(128, 256)}


@dataclass
class Document:
    """What is being read, and what has been assumed about it so far."""

    name: str
    data: bytes = b""
    notices: list[str] = field(default_factory=list)
    source_terminal: int | str | None = None  # the user's choice, which overrules the file's
    crs: str | None = None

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
            raise document.error(
                f"there is no such file; check its name and folder (the current folder is "
                f"{Path.cwd()})."
            ) from None
        except (OSError, ValueError) as error:
            reason = "it is a folder" if os.path.isdir(name) else getattr(error, "strerror", None)
            raise document.error(
                f"cannot be read ({reason or error}); name a file that you can open."
            ) from None
        if len(document.data) > MAX_BYTES:
            raise document.error(
                f"the file is larger than the limit of {MAX_BYTES // 10**6} MB; "
                "keep only the terminals' rows and columns."
            )
        return document

    @cached_property
    def members(self) -> list[str]:
        """The names of the files inside, if this is a zip archive, as xlsx and KMZ files are."""
        if not self.data.startswith(b"PK\x03\x04"):
            return []
        try:
            return zipfile.ZipFile(io.BytesIO(self.data)).namelist()
        except Exception:  # zipfile has no one error for a damaged file
            raise self.error(
                "this is not an xlsx workbook or a KMZ map, or it is damaged; save it again."
            ) from None

    def unpacked(self, members: list[str], limit: int) -> dict[str, bytes]:
        """The content of some members, which may come to `limit` bytes in all."""
        archive = zipfile.ZipFile(io.BytesIO(self.data))
        parts = [archive.getinfo(name) for name in members]
        if sum(part.file_size for part in parts) > limit:
            raise self.error(
                f"it unpacks to more than the limit of {limit // 10**6} MB; "
                "keep only the terminals, or save them as CSV."
            )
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

    def words(self) -> Iterator[tuple[str, list[str]]]:
        """The place and the words of each line that holds more than a comment."""
        split = (line.partition("#")[0].split() for line in self.lines)
        return ((f"line {n}", words) for n, words in enumerate(split, 1) if words)

    def _decoded(self) -> str:
        marked = next((code for mark, code in _MARKS.items() if self.data.startswith(mark)), None)
        if not marked and re.match(rb"([^\0]\0){3}", self.data):
            marked = "utf-16-le"
        if not marked and re.match(rb"(\0[^\0]){3}", self.data):
            marked = "utf-16-be"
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
        self.notice(
            "the text is not UTF-8, so it is read as Windows-1252; "
            "if names look wrong, save it as UTF-8."
        )
        # Byte by byte, since a UTF-8 file that an old editor has touched holds both.
        return self.data.decode("utf-8", errors="surrogateescape").translate(_WINDOWS)

    def error(self, message: str, *place: str) -> InputError:
        """An error to raise, which starts with the file, then any line and column."""
        return InputError(f"{', '.join((self.name, *place))}: {message}")

    def notice(self, message: str, *place: str) -> None:
        """Note a guess. It is told only if the reading succeeds."""
        self.notices.append(f"{', '.join((self.name, *place))}: {message}")

    def tell_notices(self) -> None:
        """Warn of each guess, at the line that called the public reader."""
        for message in self.notices:
            notify(message)

    def check_size(self, terminals: int) -> None:
        """Refuse too many terminals, before the work of reading them."""
        try:
            check_size(terminals)
        except InputError as error:
            raise self.error(str(error)) from None

    def network(
        self,
        points: ArrayLike,
        battery: ArrayLike | None = None,
        source: int = 0,
        names: Sequence[str] | None = None,
    ) -> Network:
        """The network that this file describes."""
        if battery is None:
            self.notice(f"there is no battery column, so batteries start at {DEFAULT_BATTERY:g} %.")
        try:
            network = Network(points, battery, source, names, crs=self.crs)
            if self.source_terminal is None:
                return network
            # From the file's levels again, so that the former source keeps its own.
            source = _terminal(network, self.source_terminal)
            return Network(points, battery, source, names, crs=self.crs)
        except InputError as error:
            raise self.error(str(error)) from None


def shown(text: str) -> str:
    """A piece of a file, quoted and short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _terminal(network: Network, choice: int | str) -> int:
    """The number of a terminal. Text is a name if any terminal has it, and else a number."""
    if not isinstance(choice, str):
        return choice
    numbers = [str(j) for j in range(len(network))]
    matches = network.names.count(choice)
    if matches == 1:
        return network.names.index(choice)
    if not matches and choice in numbers:
        return int(choice)
    raise InputError(
        f"{matches or 'no'} terminals are named {shown(choice)}; give the source's name, such as "
        f"{shown(network.names[-1])}, or its number from 0 to {numbers[-1]}."
    )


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
