"""What tests in several folders share."""

import signal


def interrupt_after(calls):
    seen = []

    def on_progress(progress):
        seen.append(progress)
        if len(seen) == calls:
            signal.raise_signal(signal.SIGINT)

    return on_progress
