"""The `badto` command. Notices and errors are plain sentences on stderr."""

import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ..errors import InputError, Notice
from . import arguments, run

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `badto` command on `argv`, or on the words of the command line.

    Returns the exit status: 0, or 2 after an error, 130 after Ctrl-C and 141 if a pipe was closed.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page lacks most letters
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", Notice)
            warnings.showwarning = _show_notice
            return _dispatch(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # Python flushes stdout as it exits, and would complain of the closed pipe again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError) as error:
        _say("Error", error)
        return 2


def _dispatch(words: list[str]) -> int:
    parser = arguments.parser()
    if words[:1] == ["lab"] and not {"-h", "--help"} & set(words):
        folder, jupyter_args = arguments.folder_and_jupyter_args(words[1:])
        from . import lab  # only this command needs it

        return lab.launch(folder, jupyter_args)
    options = parser.parse_args(words)
    if options.command is None:
        parser.print_help()
    else:
        run.run(options)
    return 0


def _show_notice(message: Warning | str, *where: Any, **more: Any) -> None:
    _say("Notice", message)


def _say(kind: str, message: object) -> None:
    """Print one of the library's messages, with its keyword arguments spelt as options."""
    options = r'(?<= )(columns|sheet|engine|pool|overlap|units)=(?=")'
    text = re.sub(options, r"--\1 ", str(message))
    print(f"{kind}: {text.replace(' problem=1', ' --problem 1')}", file=sys.stderr)
