"""The instructor's commands. docs/instructors.md leads to the page for each."""

import argparse
import signal
import sys
from pathlib import Path

from . import BUILT, ROOT, TERMS, Refusal
from .terms import open_term


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="python start.py")
    commands = top.add_subparsers(dest="command", required=True)

    def command(name: str, description: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, description=description)

    publish = command("publish", "Commit the course, less its answers, to a repository of its own.")
    publish.add_argument("folder", type=Path, help="a new folder, or one published to before")
    publish.add_argument("--remote", metavar="ADDRESS", help="where you will push it")

    links = command("links", "Print the links that open lesson 00 on Binder, Colab and a hub.")
    links.add_argument("remote", nargs="?", default="origin", help="a git remote, or an address")
    links.add_argument("--branch", help="the branch that students get (default: this one)")
    links.add_argument("--hub", metavar="ADDRESS", help="your JupyterHub")

    new = command("new", "Start a problem of your own, in a folder of your own.")
    new.add_argument("file", type=Path, help="a new file, such as ../mine/joinery.py")

    practice = command("practice", "Audit a problem of yours, and make its self-checking notebook.")
    practice.add_argument("file", type=Path, help="such as ../mine/joinery.py")

    assign = command("assign", "Build the student notebooks and the autograders.")
    assign.add_argument(
        "names", nargs="*", metavar="NAME", help="a1, or your own problem or folder (default: all)"
    )
    assign.add_argument("--term", help="such as 2027-spring (default: the one last named)")

    grade = command("grade", "Grade a class's notebooks. This runs the students' code, as you.")
    grade.add_argument("name", help="such as a1")
    grade.add_argument("download", type=Path, help="a folder or a zip, as the LMS gives it")
    grade.add_argument(
        "--csv", type=Path, help="a new file (default: FOLDER/grades.csv, or ZIP-grades.csv)"
    )
    grade.add_argument(
        "--timeout", type=float, default=300, help="seconds for each notebook (default: 300)"
    )
    grade.add_argument("--jobs", type=int, help="notebooks at once (default: one for each core)")

    book = command("gradebook", "Fill the marks into a copy of a gradebook, for the LMS to import.")
    book.add_argument("grades", type=Path, help="the table from grade, with your written marks")
    book.add_argument("export", type=Path, help="Canvas's gradebook, or Moodle's grading worksheet")
    book.add_argument("--column", help="part of the heading of the column that takes the marks")
    book.add_argument("--scale", action="store_true", help="scale the marks to the LMS's maximum")
    book.add_argument("--out", type=Path, help="a new file (default: EXPORT-filled.csv)")

    slides = command("slides", "Make each lesson's slides from its notebook.")
    slides.add_argument("names", nargs="*", metavar="LESSON", help="such as 03 (default: all)")
    slides.add_argument("--out", type=Path, default=ROOT / "build" / "slides", metavar="FOLDER")
    return top


def main(arguments: list[str]) -> int:
    options = parser().parse_args(arguments)
    try:
        # Imported here, because the first two must work before anything is installed.
        if options.command == "publish":
            from .publish import publish

            publish(ROOT, options.folder, options.remote)
        elif options.command == "links":
            from .links import print_links

            print_links(ROOT, options.remote, options.branch, options.hub)
        elif options.command in ("new", "practice"):
            from . import own

            getattr(own, options.command)(options.file)
        elif options.command == "assign":
            from .assign import assign

            assign(options.names, BUILT, open_term(TERMS, options.term) if options.term else None)
        elif options.command == "grade":
            from .grade import default_table, grade

            for name in {"SIGTERM", "SIGHUP"} & set(dir(signal)):  # leave no notebook running
                signal.signal(getattr(signal, name), signal.default_int_handler)
            table = options.csv or default_table(options.download)
            grade(options.name, options.download, table, options.timeout, BUILT, options.jobs)
        elif options.command == "slides":
            from .slides import slides

            slides(options.names, options.out)
        else:
            from .gradebook import gradebook

            out = options.out or options.export.with_name(f"{options.export.stem}-filled.csv")
            gradebook(options.grades, options.export, out, options.column, options.scale)
    except (Refusal, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
