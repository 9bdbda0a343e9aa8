"""The `husimi` command."""

import os
import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line, and returns its exit status."""
    # Python's handler would only be heard after the command.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # A farm's jobs run this script, since the running program is the interpreter.
    if os.access(sys.argv[0], os.X_OK):
        os.environ["HUSIMI_PROGRAM"] = os.path.abspath(sys.argv[0])
    return 0 if _native.command_line(["husimi", *sys.argv[1:]]) else 1


if __name__ == "__main__":
    sys.exit(main())
