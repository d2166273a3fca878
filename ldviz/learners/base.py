"""What every part of a built-in teacher can do."""

from abc import ABC, abstractmethod

from ldviz.runtime.arrays import Floats


class StopSignal:
    """Tells fits on other threads that nobody waits for them. Unlike an Event, it pickles."""

    is_set = False


class Learner(ABC):
    """Learns from a standardised matrix, and predicts on the linear scale."""

    #: Set to False by a fit that has nothing to teach a linear student.
    takes_part = True
    #: A fit that can take long watches this.
    stop = StopSignal()

    @abstractmethod
    def fit(self, x: Floats, y: Floats, seed: int) -> None: ...

    @abstractmethod
    def predict(self, x: Floats) -> Floats: ...
