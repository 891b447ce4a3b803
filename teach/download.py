"""A bulk download, zipped or unpacked, as one submission for each student.

Zips are read in memory and never unpacked, so no name inside one is ever used as a path.
"""

import contextlib
import io
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from . import Refusal
from .notebook import Notebook, Ungraded, read

MAX_BYTES = 100_000_000  # for one file, and for all that is read from one student's zip
MAX_DEPTH = 3  # zips within zips

# Moodle: Full Name_PARTICIPANT_assignsubmission_file, as a folder or before the file's name.
# For a group's submission it is the group's name and number.
_MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_[a-z]+")
# Canvas: name_[LATE_]USER_UPLOAD_file, or name_USER_text.html for a text entry.
_CANVAS = re.compile(
    r"(?:.*?_)??(?P<late>(?:LATE|late)_)?(?P<id>(?<=_)\d+|anon_[A-Za-z0-9]{5})"
    r"_(?:(?P<upload>\d+)(?=_)|(?=(?:text|link)\.html$))"
)
_OTTERS_TIME = re.compile(r"_\d{4}_\d\d_\d\dT[\d_]+")  # it would pass for Canvas's two numbers

_NOTEBOOK = re.compile(r"\.ipynb(\.txt|\.json)?$", re.IGNORECASE)  # browsers add those endings
_PICTURE = re.compile(r"\.(png|jpe?g|gif|svg)$", re.IGNORECASE)
_RECEIPT = re.compile(r"\.(txt|html?|csv|ya?ml|json|xml)$|receipt[^/]*$", re.IGNORECASE)
_LITTER = {"__macosx", "thumbs.db", "desktop.ini", "__zip_filename__"}


class Owner(NamedTuple):
    """Whose a file is, by the name that the LMS gave it."""

    id: str
    prefix: str  # what the LMS put before the student's own name for the file
    upload: int = 0  # Canvas numbers uploads in the order they came
    late: bool = False

    @property
    def moodle_name(self) -> str | None:
        """The student's or the group's name, if it is Moodle that named the file."""
        found = _MOODLE.match(self.prefix)
        return found["name"] if found else None


class File(NamedTuple):
    name: str  # its path in the download, through any zips
    data: bytes = b""
    problem: str = ""


@dataclass
class Submission:
    """The file that counts, or why none can, and what the instructor should know of it."""

    file: str
    owner: Owner | None
    data: bytes = b""
    notebook: Notebook | None = None
    notes: list[str] = field(default_factory=list)
    pictures: dict[str, bytes] = field(default_factory=dict)  # handed in with it, by file name


def owner_of(name: str) -> Owner | None:
    """The owner that the outermost part of a path in Moodle's or Canvas's form names."""
    for part in name.split("/"):
        if found := _MOODLE.match(part):
            return Owner(found["id"], found[0])
        if "." in part and (found := _CANVAS.match(_OTTERS_TIME.sub("", part))):
            prefix = found[0].rstrip("_")
            return Owner(found["id"], prefix, int(found["upload"] or 0), bool(found["late"]))
    return None


def submissions(download: Path, assignment: str) -> tuple[list[Submission], list[str]]:
    """Each student's submission, and the names of the receipts that were passed over."""
    if not download.exists():
        raise Refusal(f"{download} does not exist; name the bulk download, zipped or unpacked.")
    groups, receipts = defaultdict(list), []
    handed_in = list(_handed_in(download))
    # No two of Canvas's uploads share a number, so a1_2027_01_x and a1_2027_01_y are not its.
    parts = {p for _, files in handed_in for f in files for p in f.name.split("/")}
    uploads = Counter(o.prefix for p in parts if (o := owner_of(p)) and o.upload)
    for top, files in handed_in:
        for file in files:
            owner = owner_of(file.name)
            if owner and uploads[owner.prefix] < 2:
                groups[owner.id, owner.prefix.partition("_")[0]].append(file)
            elif _is_receipt(file) and file.name == top:
                receipts.append(file.name)
            else:
                groups["", top].append(file)
    if not any(_NOTEBOOK.search(file.name) for files in groups.values() for file in files):
        problems = [
            f"{f.name}: {f.problem}. " for _, files in handed_in for f in files if f.problem
        ]
        raise Refusal(
            f"{download} is not a folder with notebooks in it, nor a zip of them. "
            f"{''.join(problems[:1])}Name the bulk download, zipped or unpacked."
        )
    return [_choose(files, bool(key[0]), assignment) for key, files in groups.items()], receipts


def _is_receipt(file: File) -> bool:
    return bool(_RECEIPT.search(file.name)) and not _NOTEBOOK.search(file.name)


def _choose(files: list[File], from_lms: bool, assignment: str) -> Submission:
    """Of one student's notebooks, that of this assignment with the fewest blanks; then the last."""
    readable, faults = {}, {file.name: file.problem for file in files if file.problem}
    for file in files:
        if _NOTEBOOK.search(file.name) and not file.problem:
            try:
                readable[file] = read(file.data, assignment)
            except Ungraded as reason:
                faults[file.name] = str(reason)

    def owner(name: str) -> Owner | None:
        return owner_of(name) if from_lms else None

    def rank(file: File) -> tuple[bool, int, int, str]:
        notebook, upload = readable[file], getattr(owner(file.name), "upload", 0)
        stem = _NOTEBOOK.sub("", file.name)  # so that "a1 (1)" comes after "a1"
        return notebook.names(assignment), -notebook.blanks(), upload, stem

    if readable:
        best = max(readable, key=rank)
        chosen = Submission(best.name, owner(best.name), best.data, readable[best])
        others = [file.name for file in readable if file.data != best.data]
    else:
        name = next(iter(faults), min(files, key=_is_receipt).name)
        fault = faults.pop(name, "it is not a notebook, or it is damaged")
        chosen, others = Submission(name, owner(name), notes=[f"not graded: {fault}"]), []
    if others := others + [f"{name} ({fault})" for name, fault in faults.items()]:
        chosen.notes.append(f"several files: this one counted, not {', '.join(others)}")
    if chosen.owner and chosen.owner.late:
        chosen.notes.append("late")
    for file in files:
        if _PICTURE.search(file.name) and file.data:
            prefix = getattr(owner(file.name), "prefix", "")
            chosen.pictures[PurePosixPath(file.name).name.removeprefix(f"{prefix}_")] = file.data
    return chosen


def _handed_in(download: Path) -> Iterator[tuple[str, list[File]]]:
    """Each file of the download by name, with itself or, if it is a zip, what it holds."""
    if download.is_dir():
        # The pages of an earlier grading may lie among the submissions.
        ours = [results.parent for results in download.rglob("*-pages/results.json")]
        for path in sorted(download.rglob("*")):
            name = path.relative_to(download).as_posix()
            if not path.is_file() or _is_litter(name) or any(map(path.is_relative_to, ours)):
                continue
            if not path.resolve().is_relative_to(download.resolve()):
                yield name, [File(name, problem="it is a link that leads outside the folder")]
            else:
                yield name, _open(name, path.stat().st_size, path.read_bytes, MAX_BYTES, 1)
    elif zipfile.is_zipfile(download):
        try:
            archive = zipfile.ZipFile(download)
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise Refusal(f"{download} is damaged; download it again.") from None
        with archive:
            for name, member in _members(archive):
                yield name, _open_member(name, archive, member, MAX_BYTES, 1)


def _open(name: str, size: int, fetch: Callable[[], bytes], room: int, depth: int) -> list[File]:
    """The file `name`, or the files in it, of which at most `room` bytes are unpacked."""
    if not _is_read(name):
        return [File(name)]
    too_large = [File(name, problem=f"it holds more than {MAX_BYTES / 1e6:g} MB")]
    if size > room:
        return too_large
    try:
        if not name.lower().endswith(".zip"):
            return [File(name, fetch())]
        if depth > MAX_DEPTH:
            return [File(name, problem="it lies within too many zips")]
        archive = zipfile.ZipFile(io.BytesIO(fetch()))
    except Exception:  # a damaged zip can fail in any way
        return [File(name, problem="it is damaged, or needs a password")]
    members = [(f"{name}/{inner}", member) for inner, member in _members(archive)]
    spare = room - sum(member.file_size for inner, member in members if _is_read(inner))
    if spare < 0:
        return too_large
    share = spare // max(1, sum(inner.lower().endswith(".zip") for inner, _ in members))
    inside = [_open_member(n, archive, m, m.file_size + share, depth + 1) for n, m in members]
    return [file for files in inside for file in files] or [File(name)]


def _open_member(
    name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo, room: int, depth: int
) -> list[File]:
    if re.search(r"^[/\\]|^[A-Za-z]:|(^|[/\\])\.\.[/\\]", member.filename):
        return [File(name, problem="its path leads outside its zip")]
    # Of the others, zipfile cannot unpack just so many bytes.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return [File(name, problem="it is packed by an unusual method")]
    return _open(name, member.file_size, partial(_unpack, archive, member), room, depth)


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        return stream.read(member.file_size)  # no more, even if the zip understates the size


def _members(archive: zipfile.ZipFile) -> list[tuple[str, zipfile.ZipInfo]]:
    found = []
    for member in archive.infolist():
        name = member.filename.replace("\\", "/")
        if not member.flag_bits & 0x800:  # many programs write UTF-8 without this flag for it
            with contextlib.suppress(UnicodeError):
                name = name.encode("cp437").decode()
        if not name.endswith("/") and not _is_litter(name):
            found.append((name, member))
    return sorted(found, key=lambda pair: pair[0])


def _is_read(name: str) -> bool:
    return bool(_NOTEBOOK.search(name) or _PICTURE.search(name)) or name.lower().endswith(".zip")


def _is_litter(name: str) -> bool:
    """Whether an operating system or an editor left this file, and no student handed it in."""
    for part in name.split("/"):
        # A student's name may begin with a full stop. Moodle leaves no _ in it, as macOS's ._ has.
        student = (found := _MOODLE.match(part)) and "_" not in found["name"]
        notebook = _NOTEBOOK.search(part) and not part.startswith(("._", ".~"))
        if part.lower() in _LITTER or (re.match(r"\.[^.]", part) and not (student or notebook)):
            return True
    return False
