"""The entry point: runs a subcommand, and turns whatever stops it into an exit status."""

import importlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence

from dynppr._cli import console
from dynppr._cli.arguments import parse
from dynppr._cli.signals import Terminated
from dynppr._errors import DynPPRError

_BAD_INPUT = 2
_SIGNALLED = 128  # Plus the signal's number, as shells report it.
_SIGPIPE = 13  # Windows has no name for it.


def main(argv: Sequence[str] | None = None) -> int:
    for name, mode in ("stdin", "r"), ("stdout", "w"), ("stderr", "w"):
        if getattr(sys, name) is None:  # A service may be started with it closed.
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A label may not fit the locale's encoding.
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: console.warn(str(message))
            args = parse(argv)
            importlib.import_module(f"dynppr._cli.{args.command}").run(args)
            sys.stdout.flush()
    except Terminated as stop:
        return _SIGNALLED + stop.signal
    except KeyboardInterrupt:
        return _SIGNALLED + signal.SIGINT
    except BrokenPipeError:
        _drop_unwritten_output()
        return _SIGNALLED + _SIGPIPE
    except DynPPRError as error:
        console.error(str(error))
        return _BAD_INPUT
    except OSError as error:
        console.error(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        _drop_unwritten_output()
        return _BAD_INPUT
    except MemoryError:
        console.error("out of memory: try a larger --eps, or fewer sources or targets")
        return 1
    return 0


def _drop_unwritten_output() -> None:
    """Python flushes standard output at exit, and would report the same failure again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
