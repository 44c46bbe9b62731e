"""The `hornpipe` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command that the process was given, and gives its exit status."""
    # Python's own handler would only run once the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["hornpipe", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
