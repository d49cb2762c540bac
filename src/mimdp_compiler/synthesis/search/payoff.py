"""Which bounds are worth their time, for boxes of each size. Only speed depends on it."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

_FREE_TRIES = 6
_SHARE_FOR_RETRIES = 0.05
"""Of a box's worth: what a bound that has not paid may still spend on showing that it does."""


@dataclass
class _Record:
    tries: int = 0
    closed: int = 0
    seconds: float = 0.0
    credit: float = 0.0

    @property
    def chance(self) -> float:
        return (self.closed + 0.5) / (self.tries + 1)

    @property
    def cost(self) -> float:
        return self.seconds / max(self.tries, 1)


class Payoff:
    """Closing a box saves the work on its two halves, and closing a member saves solving it."""

    def __init__(self) -> None:
        self._records: defaultdict[int, defaultdict[Hashable, _Record]] = defaultdict(
            lambda: defaultdict(_Record)
        )
        self._members = _Record()

    @property
    def knows_members(self) -> bool:
        return self._members.tries > 0

    def note_member(self, seconds: float) -> None:
        self._members.tries += 1
        self._members.seconds += seconds

    def note(self, bound: Hashable, members: int, seconds: float, *, closed: bool) -> None:
        record = self._records[_size(members)][bound]
        record.tries += 1
        record.closed += closed
        record.seconds += seconds

    def price_of_closing(self, bound: Hashable, members: int) -> float:
        """In seconds. The bound with the least is the one to try first."""
        record = self._records[_size(members)][bound]
        return record.cost / record.chance

    def is_worth_trying(self, bound: Hashable, members: int) -> bool:
        size = _size(members)
        record, worth = self._records[size][bound], self._worth(size)
        if record.tries < _FREE_TRIES or not worth or record.cost <= record.chance * worth:
            return True
        record.credit += _SHARE_FOR_RETRIES * worth
        if is_due := record.credit >= record.cost:
            record.credit = 0
        return is_due

    def _worth(self, size: int) -> float:
        """The seconds that a box takes if no bound closes it."""
        worth = self._members.cost
        for smaller in range(size):
            for record in self._records[smaller].values():
                worth = (
                    min(worth, record.cost + (1 - record.chance) * worth) if record.tries else worth
                )
            worth *= 2
        return worth


def _size(members: int) -> int:
    return (members - 1).bit_length()
