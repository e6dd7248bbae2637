"""How many steps to run next, and how many run in a second."""

import random
import time
from collections import deque

_SLICE = 0.008  # seconds of stepping, for which a stroke or a frame may have to wait
_LONGEST_WAIT = 0.25
_WINDOW = 1.0  # seconds over which the rate is measured
_FRAMES = 50  # a second; more than any page gets
_FIRST_SPEED = 10  # steps a second, when easing in
_GROWTH = 1 / 4  # of the speed in a second, which shows each time scale for equally long
_BLUR = 20_000  # steps a second that look like any more


class Pace:
    def __init__(self, speed: float | None, eases_in: bool = False) -> None:
        self.goal, self.eases_in = speed, eases_in
        self._eased = 0  # steps
        self._fitting = 1
        self._random = random.Random(0)
        self.restart()

    @property
    def speed(self) -> float | None:
        """Steps a second at present; None is as many as can be."""
        eased = float(f"{_FIRST_SPEED + _GROWTH * self._eased:.2g}")
        return eased if self.eases_in and eased < (self.goal or _BLUR) else self.goal

    @speed.setter
    def speed(self, speed: float | None) -> None:
        self.goal, self.eases_in = speed, False

    def rewind(self) -> None:
        """The run is at its beginning again."""
        self._eased = 0

    def restart(self) -> None:
        self._owed, self._since = 0.0, time.monotonic()
        self._total = self._shown = 0
        self._marks = deque([(self._since, 0)])

    def due(self) -> int:
        if self.speed is None:
            return self._fitting
        now = time.monotonic()
        # Time lost to a stall is not made up for.
        self._owed = min(self._owed + (now - self._since) * self.speed, 1 + self.speed / 10)
        self._since = now
        return max(0, min(int(self._owed), self._fitting))

    def before_frame(self) -> int:
        """Steps to run ahead of time, so that frames do not fall in step with a model's period."""
        unseen = self._total - self._shown
        ahead = self._random.randrange(max(1, min(unseen, self._fitting + 1)))
        self._shown = self._total
        return ahead

    def outruns(self, steps: int) -> bool:
        """Whether far more than so many steps lie between two frames."""
        return self.speed is None and self.rate > steps * _FRAMES

    def wait(self) -> float:
        """The seconds until more steps are due."""
        if self.speed is None or self._owed >= 1:
            return 0
        return min(max((1 - self._owed) / self.speed, _SLICE), _LONGEST_WAIT)

    def ran(self, steps: int, seconds: float) -> None:
        self._owed -= steps  # below 0 after steps ahead of time
        fitting = round(steps * _SLICE / max(seconds, 1e-7))
        self._fitting = max(1, min(fitting, max(self._fitting, 4 * steps)))
        self._total += steps
        self._eased += steps
        now = time.monotonic()
        self._marks.append((now, self._total))
        while len(self._marks) > 2 and self._marks[1][0] < now - _WINDOW:
            self._marks.popleft()

    @property
    def rate(self) -> float:
        (began, first), (ended, last) = self._marks[0], self._marks[-1]
        return (last - first) / (ended - began) if ended > began else 0
