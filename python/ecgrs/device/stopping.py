"""Turns the ways in which a program is told to end into a call, so that it can finish its file."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

# Windows' CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT.
_CLOSING_EVENTS = (2, 5, 6)


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Let Ctrl-C, a kill or the closing of the terminal call `stop` instead of ending the program.

    The plot window could swallow an exception, and a second one could interrupt closing the file.
    """
    names = ["SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP"]
    with ExitStack() as undo:
        for name in names if threading.current_thread() is threading.main_thread() else []:
            number = getattr(signal, name, None)
            # Under nohup the recording outlives its terminal.
            if number and (name, signal.getsignal(number)) != ("SIGHUP", signal.SIG_IGN):
                undo.callback(signal.signal, number, signal.signal(number, lambda *_: stop()))
        if sys.platform == "win32":
            undo.enter_context(_stopping_with_the_console(stop, ctypes))
        yield


@contextmanager
def _stopping_with_the_console(stop: Callable[[], None], windows: Any) -> Iterator[None]:
    finished = threading.Event()

    def on_event(event: int) -> bool:
        if event not in _CLOSING_EVENTS:
            return False  # Python's own handler comes next.
        stop()
        # Windows calls this in a new thread, and ends the process when it returns, or after 5 s.
        finished.wait()
        return True

    handler = windows.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(on_event)
    install = windows.WinDLL("kernel32").SetConsoleCtrlHandler
    install(handler, True)
    try:
        yield
    finally:
        finished.set()
        install(handler, False)
