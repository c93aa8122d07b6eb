"""The command line."""

import os
import shlex
import sys
from collections.abc import Sequence

from .arguments import parser


def say(kind: str, message: object) -> None:
    """One line on the error stream."""
    line = " ".join(part.strip() for part in str(message).splitlines())
    print(f"lifecensor: {kind}: {line}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status."""
    words = sys.argv[1:] if argv is None else argv
    args = parser().parse_args(words)
    try:
        from .commands import run  # only now, so that --help needs no SciPy

        output, warnings = run(args, shlex.join(["lifecensor", *words]))
        encoding = sys.stdout.encoding or "utf-8"
        print(output.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        say("error", f"{error.strerror}: {error.filename}" if error.filename else error)
        return 1
    except Exception as error:
        expected = isinstance(error, ValueError | TypeError | NotImplementedError)
        say("error", error if expected else f"{type(error).__name__}: {error}")
        return 1
    for message in warnings:
        say("warning", message)
    return 0
