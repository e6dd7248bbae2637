"""A variant of a spiking network, as a user would write it."""

import adaptomata as am
from examples.learn_delays import HOOD, LONGEST, Delayed, by_distance


class OwnDelays(Delayed):
    """Each link has a delay of its own, which stays as it is given."""

    delay = am.Links(HOOD, by_distance, min=0, max=LONGEST, dtype="int8")
