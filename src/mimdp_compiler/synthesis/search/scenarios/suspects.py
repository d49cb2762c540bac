"""Which scenarios are likely to rule something out. Only speed depends on it."""

_REWARD, _MOST_CREDIT = 8, 64
"""In boxes that a scenario may then bound in vain."""


class Suspects:
    """The `order` starts with the one that last ruled something out."""

    def __init__(self, count: int, first: int) -> None:
        self.order = [first, *(number for number in range(count) if number != first)]
        self._credit = [0] * count

    def blame(self, number: int) -> None:
        """It has ruled out what those before it let pass."""
        if number != (first := self.order[0]):
            self.order = [number, *(other for other in self.order if other != number)]
            self._credit[first] = min(self._credit[first] + _REWARD, _MOST_CREDIT)

    def for_a_box(self) -> list[int]:
        """The first, and those that were first not long ago."""
        first, *others = self.order
        return [first, *(number for number in others if self._credit[number] > 0)]

    def acquit(self, number: int) -> None:
        """It has not closed a box."""
        self._credit[number] -= number != self.order[0]
