"""Kernel: the peaks that gauges read, and the limits at which a structure has collapsed."""

from demand_models.backends.native.codegen import Value, Variable, anywhere, larger, smaller, when
from demand_models.backends.native.memory import Memory, Peak
from demand_models.backends.native.records import number_at


class Events:
    """What a converged step has brought: a limit that is reached, or a new peak or yielding that keeps it going."""

    def __init__(self) -> None:
        self.collapsed, self.unsettled = Variable(False), Variable(False)

    def note_yielding(self, lanes: Value) -> None:
        self.unsettled.set(self.unsettled.value | anywhere(lanes))

    def read(self, peak: Peak, value: Value) -> None:
        peak.value = value
        with when(anywhere((value < peak.least) | (value > peak.greatest))):
            peak.least, peak.greatest = smaller(peak.least, value), larger(peak.greatest, value)
            self.unsettled.set(True)
            self.collapsed.set(self.collapsed.value | anywhere((value <= peak.lower) | (value >= peak.upper)))

    def read_combined(self, memory: Memory) -> None:
        """After the peaks that they combine."""
        for peak in memory.combined_peaks:
            first, second = number_at(memory.address, peak.first), peak.factor * number_at(memory.address, peak.second)
            with when((square := first * first + second * second) > peak.greatest):
                peak.greatest = square
                self.unsettled.set(True)
                self.collapsed.set(self.collapsed.value | (square >= peak.upper))
