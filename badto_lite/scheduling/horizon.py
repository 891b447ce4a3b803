"""A rolling horizon: a column for every step to come, of which the next few are improved."""

import numpy as np

from ..fst import FST
from ..network import Floats
from ..step import Step
from .columns import Columns
from .outlook import Outlook
from .sequence import Sequencer, follow

WINDOW = 30  # the most updates that are searched at once, so that time grows with the steps
KEPT = 20  # of a window's updates, before the next window is searched
SPARE_COLUMNS = 300  # that may pile up between windows


class Horizon:
    """The plan from `step` to the end of the run, which at first keeps to the LP's `shares`."""

    def __init__(self, columns: Columns, step: Step, shares: Floats, outlook: Outlook) -> None:
        self.columns, self.first, self.lasting = columns, step.t, len(columns.trees)
        self.sequence = follow(columns, shares, outlook.budget)
        self.due = step.t  # the step at which the next window is to be searched

    def search(
        self, step: Step, outlook: Outlook, sigma: float = 0.0, persist: bool = True
    ) -> None:
        """Improve the window that starts at `step`. The `outlook` starts there too."""
        columns, updates = self.columns, step.steps_left - 1
        if len(columns.trees) > self.lasting + SPARE_COLUMNS:
            wanted = np.concatenate([np.arange(self.lasting), self.sequence])
            self.sequence = columns.keep(wanted)[self.lasting :]
        window = self.sequence[step.t - self.first :][:WINDOW]
        is_last = updates <= WINDOW
        sequencer = Sequencer(columns, step, outlook.part(0, len(window)), sigma)
        window[:] = sequencer.best(window, persist and is_last)
        self.due = step.t + (step.steps_left if is_last else min(KEPT, updates - WINDOW))

    def tree(self, step: Step) -> list[FST]:
        """The FSTs to build at `step`."""
        columns, battery = self.columns, step.network.battery
        weights, column = np.exp((battery.min() - battery) / 8), columns.in_place(step)
        if step.steps_left == 1:  # its charge comes after the end, so the tree in place may stay
            if column < 0 or not columns.fit(step.budget)[column]:
                column, _ = columns.heaviest(weights, budget=step.budget)
        elif step.t < self.due:
            column = self.sequence[step.t - self.first]
        else:  # there was no time to search, so serve the weakest with a known tree
            column = int(np.argmax(weights @ columns.covers * columns.fit(step.budget)))
        return [step.pool[i] for i in columns.trees[column]]
