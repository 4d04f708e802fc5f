"""The `pspdb` command."""

import signal
import sys

from pspdb import _native


def main() -> None:
    """Runs the command on this process's arguments, and exits."""
    # Python's own handler would put Ctrl-C off until the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(["pspdb", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
