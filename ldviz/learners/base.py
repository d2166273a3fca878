"""What every part of a built-in teacher can do."""

from abc import ABC, abstractmethod

from ldviz.learners.stored import Stored
from ldviz.runtime.arrays import Floats, Weights


class StopSignal:
    """Tells fits on other threads that nobody waits for them. Unlike an Event, it pickles."""

    is_set = False


class Learner(ABC):
    """Learns from a standardised matrix, and predicts on the linear scale."""

    #: Set to False by a fit that has nothing to teach a linear student.
    takes_part = True
    #: Whether it has a ``stored`` form, for a saved file.
    is_storable = False
    #: A fit that can take long watches this.
    stop = StopSignal()

    @abstractmethod
    def fit(self, x: Floats, y: Floats, seed: int, weights: Weights = None) -> None: ...

    @abstractmethod
    def predict(self, x: Floats) -> Floats: ...

    def stored(self) -> Stored:
        """The fitted learner as plain arrays."""
        raise TypeError(f"a {type(self).__name__} cannot be saved")
