"""Records the ratios of Theorem 4.1 while a run of a study goes on."""

from math import isnan
from pathlib import Path

from msdg.adapt.loop import Level
from msdg.estimation.efficiency import Efficiency, efficiency
from msdg.files import write_text


class Ratios:
    """The rows of `efficiency.csv`: the levels up to the first that has at least `cells` cells."""

    def __init__(self, cells: int) -> None:
        self._cells = cells
        self._reached = 0
        self._rows = [["level", *Efficiency._fields]]

    def add(self, level: Level) -> None:
        """Measure a level, unless enough have been."""
        if self._reached >= self._cells:
            return
        self._reached = len(level.solution.mesh)
        if ratios := efficiency(level.solution, level.indicators):
            texts = ["" if isnan(ratio) else repr(ratio) for ratio in ratios]
            self._rows.append([str(level.record["level"]), *texts])

    def write(self, path: Path) -> None:
        """Write the table, which may be only its header."""
        write_text(path, "".join(",".join(row) + "\n" for row in self._rows))
