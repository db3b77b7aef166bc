"""The `simcare` command."""

import os
import signal
import sys

from . import _native


def main() -> int:
    """Run the command line, and return its exit status."""
    # Python's own handler would wait for the command to end.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    script = os.path.abspath(sys.argv[0])
    launcher = [sys.executable, "-m", "simcare"] if __name__ == "__main__" else [script]
    return _native.command(launcher, ["simcare", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
