"""Stop a run cleanly on Ctrl-C, or when a scheduler asks."""

import signal
import threading
from typing import Any

from ..simulation.simulation import Observer, Simulation


class Signals(Observer):
    """Within its `with` block, Ctrl-C or SIGTERM stops the run at the next pause.

    A second Ctrl-C acts as usual. A scheduler may repeat SIGTERM, and means nothing more by it.
    """

    def __init__(self) -> None:
        super().__init__(None)
        self.received = 0
        self._earlier: dict[int, Any] = {}

    def __enter__(self) -> "Signals":
        numbers = [signal.SIGINT, signal.SIGTERM]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            numbers.append(signal.SIGHUP)  # unless under nohup
        if threading.current_thread() is threading.main_thread():
            self._earlier = {number: signal.signal(number, self._note) for number in numbers}
        return self

    def __exit__(self, *error: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, handler)

    def observe(self, sim: Simulation) -> bool:
        return bool(self.received)

    def _note(self, number: int, frame: object) -> None:
        if number == self.received == signal.SIGINT:
            raise KeyboardInterrupt
        self.received = number
