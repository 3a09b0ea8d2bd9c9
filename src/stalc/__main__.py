"""The `stalc` program, which `python -m stalc` also runs."""

import signal

from stalc.cli.endings import one_line_endings


def main() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # No traceback while Python shuts down.
    with one_line_endings():
        from stalc.cli import main as command_line

        command_line.main()


if __name__ == "__main__":
    main()
