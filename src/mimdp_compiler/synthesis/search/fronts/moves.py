"""Ways to get from a design on the front to a valuation that may extend it."""

from collections.abc import Iterator
from math import log
from random import Random

import numpy as np

from mimdp_compiler.semantics.parameters.box_set import unfixed
from mimdp_compiler.semantics.parameters.space import Space, Valuation
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.search.fronts.gradients import Gradients
from mimdp_compiler.synthesis.search.pareto_sets.archive import Archive
from mimdp_compiler.tolerances import HUGE

_AIMS = 6
_LEAST_WEIGHT = 1e-3
_AT_AN_END = 0.15


class Moves:
    """Costs are measured in `units`, which are the front's extent in each objective."""

    def __init__(self, space: Space, random: Random) -> None:
        self._random = random
        self._sizes = [len(parameter.values) for parameter in space.parameters]
        self.free = unfixed(space.full)
        self._archive: Archive
        self._keys: Numbers | None = None

    def look_at(self, archive: Archive) -> None:
        """It must not be empty."""
        self._archive = archive
        if self._keys is not archive.keys:
            self._keys = archive.keys
            columns = np.ascontiguousarray(archive.keys.T)
            finite = np.where(abs(columns) < HUGE, columns, np.nan)
            low, high = (np.nan_to_num(x.reduce(finite, axis=1)) for x in (np.fmin, np.fmax))
            self._units = np.where(high > low, high - low, np.where(low != 0, abs(low), 1))
            reach = (low - self._units)[:, None], (high + self._units)[:, None]
            self._scaled = (np.clip(columns, *reach) - low[:, None]) / self._units[:, None]

    def gain(self, key: Numbers) -> float:
        """By how many units the key could be worse in every objective, and still be new."""
        with np.errstate(over="ignore"):
            room = (self._archive.corners_above(key) - key) / self._units
        return min(float(room.min(axis=1).max()), 1) if len(room) else 0

    def _weights(self) -> Numbers:
        """Now and then, of one objective all but alone."""
        weights = np.array([self._random.expovariate(1) for _ in self._units])
        if self._random.random() < _AT_AN_END:
            weights[self._random.randrange(len(weights))] /= _LEAST_WEIGHT
        return np.asarray(weights / weights.sum())

    def _parent(self, weights: Numbers) -> int:
        """The best by its worst weighted cost. Unlike a sum, that reaches all of a front."""
        weighted = self._scaled * weights[:, None]
        return int((weighted.max(axis=0) + _LEAST_WEIGHT * weighted.sum(axis=0)).argmin())

    def _design(self) -> Valuation:
        design: Valuation = self._archive.designs[self._parent(self._weights())]
        return design

    def to_the_ends(self) -> Iterator[list[int]]:
        """Catalogues are mostly listed in order, so many parameters are best at an end."""
        axes, has_blended = self._archive.axes, False
        for weights in (np.ones(axes), *(np.eye(axes) + _LEAST_WEIGHT)):
            for parameter in self.free:
                for index in (self._sizes[parameter] - 1, 0):
                    place = int((weights @ self._scaled).argmin())
                    wanted = list(self._archive.designs[place])
                    wanted[parameter] = index
                    yield wanted
                    if not has_blended and len(self._archive.keys) > 1:
                        has_blended = True
                        yield from self._blends()

    def _blends(self) -> list[list[int]]:
        """The middle of a front often lies between the designs at its ends."""
        places = self._scaled[0].argmin(), self._scaled[0].argmax()
        pairs = list(zip(*(self._archive.designs[int(place)] for place in places), strict=True))
        return [[round(a + share * (b - a)) for a, b in pairs] for share in (0.5, 0.75, 0.25)]

    def stride(self) -> list[int]:
        return self._changed(1)

    def leap(self) -> list[int]:
        return self._changed(2 + int(self._random.expovariate(0.5)))

    def _changed(self, count: int) -> list[int]:
        wanted, random = list(self._design()), self._random
        for parameter in random.sample(self.free, min(count, len(self.free))):
            last, index = self._sizes[parameter] - 1, wanted[parameter]
            step = random.choice([1, 1, random.randint(1, last), last])
            is_up = index == 0 or (index < last and random.random() < 0.5)
            wanted[parameter] = min(index + step, last) if is_up else max(index - step, 0)
        return wanted

    def cross(self) -> list[int]:
        """What serves one design on the front often serves another."""
        wanted, other = list(self._design()), self._design()
        differing = [p for p in self.free if wanted[p] != other[p]]
        for parameter in self._random.sample(differing, self._few_of(len(differing) - 1)):
            wanted[parameter] = other[parameter]
        return wanted

    def descend(self, gradients: Gradients) -> list[int]:
        """Of the steepest moves under a few weights, the one that promises the most."""
        weights = self._weights()
        is_on_hull = self._random.random() < 0.5
        place = int((weights @ self._scaled).argmin()) if is_on_hull else self._parent(weights)
        design, key = self._archive.designs[place], self._archive.keys[place]
        changes, count = gradients.at(design), self._few_of(len(self.free))
        noise = np.exp(
            np.random.default_rng(self._random.getrandbits(32)).normal(0, 0.5, changes.shape[1])
        )
        options = []
        for aim in (weights, *(self._weights() for _ in range(0 if is_on_hull else _AIMS))):
            slots = gradients.best_slots((aim / self._units) @ changes * noise)[:count]
            options.append((self.gain(key + changes[:, slots].sum(axis=1)), slots))
        return gradients.moved(design, max(options, key=lambda option: option[0])[1])

    def _few_of(self, count: int) -> int:
        """Each order of magnitude is as likely as any other."""
        return min(int(np.exp(self._random.uniform(0, log(count + 1)))), count) if count > 0 else 0
