"""Random specifications. Thresholds are placed by solving one member, the anchor."""

from fractions import Fraction
from math import inf

from .expressions import public, spell
from .family import Bound, Objective, Query
from .product import Product
from .solver import extremum
from .strategies import best_strategy, has_no_total

HAIR = Fraction(1, 10**12)
ATTEMPTS = 5
MAX_CHOICES = 100  # in a member with the memory of all queries; the exact simplex is slow beyond


class SpecificationMaker:
    def __init__(self, maker, instances):
        self.maker, self.terms, self.options = maker, maker.terms, maker.options
        self.pick, self.maybe = maker.pick, maker.maybe
        self.sample = self.terms.random.sample(instances, min(3, len(instances)))
        self.anchor = self.sample[0]
        self.instances = instances
        self.asked = []  # the queries so far
        self.placed = []  # the bounds so far, with the anchor's thresholds

    def specification(self):
        number, wanted = self.options.bounds, self.options.objective
        if number is None:
            number = self.pick([0, 1, 1, 1, 1, 2, 2, 3][wanted is False :])
        if wanted is None:
            wanted = number == 0 or self.maybe(0.88)
        objective = self._objective() if wanted else None
        return [self._bound(objective) for _ in range(number)], objective

    def _query(self):
        """One that keeps the problem small. The limit gives way, so that there is always one."""
        limit = MAX_CHOICES
        while True:
            query = self._any_query()
            if any(has_no_total(i, query, by_item=True) for i in self.instances):
                continue
            products = (Product(i, [*self.asked, query]) for i in self.instances)
            if all(sum(map(len, product.choices.values())) <= limit for product in products):
                return query
            limit += 5

    def _any_query(self):
        weighted = ["F", "F", "F", "U", "G", "RF", "RF", "RF", "RC"]
        weighted += ["RF", "RC", "RC"] * 2 * self.options.signed
        kind = self.pick([kind for kind in weighted if kind in self.options.kinds])
        parametric = self.options.in_properties and self.maybe(0.25)
        target = self.pick(["label_goal", "label_bad", self.maker.condition(parametric)])
        steps = self._limit("01223345") if self.options.step_bounds else None
        reward = self.pick(["cost", "cost", "fuel"])
        if kind == "RF":
            ending = f"x >= {self.maker.last - 1}"
            return Query(kind, self.pick([target, "label_goal", ending]), reward=reward)
        if kind == "RC":
            return Query(kind, reward=reward, limit=steps if self.maybe(0.45) else None)
        hold = f"not {self.maker.condition(parametric)}" if kind == "U" else "True"
        target = f"not {target}" if kind == "G" else target
        if kind != "G" and self.options.cost_bounds and self.maybe(0.15):
            return Query(kind, target, hold, "fuel", self._limit("012334"))
        return Query(kind, target, hold, limit=steps if self.maybe(0.2) else None)

    def _limit(self, digits):
        if self.options.in_properties and self.maybe(0.25):
            return f"{self.pick('012')}+{self.terms.count()}"
        return self.pick(digits)

    def _values(self, query):
        """The extremes of the query on the anchor, then on a few other members."""
        return [
            extremum(instance, query, direction)
            for instance in self.sample
            for direction in (["min"] if instance.is_chain else ["min", "max"])
        ]

    def _telling_query(self):
        """Mostly one whose value is finite on the anchor and depends on what is chosen."""
        for _ in range(ATTEMPTS):
            query = self._query()
            values = self._values(query)
            if (len(set(values)) > 1 and abs(values[0]) != inf) or self.maybe(0.05):
                break
        return query, values

    def _objective(self):
        query, values = self._telling_query()
        self.asked.append(query)
        greatest = 0.5 if not query.is_reward else 0.15 if inf in values else 0.35
        return Objective(query, "max" if self.maybe(greatest) else "min")

    def _bound(self, objective):
        conflict = None
        if objective and not self.anchor.is_chain and self.maybe(0.8):
            conflict = self._conflict(objective)
        query, upper, easy, hard = conflict or self._spread()
        strict = self.options.strict and self.maybe(0.25)
        relation = ("<" if upper else ">") + "=" * (not strict)
        threshold = self._threshold(query, easy, hard)
        self.asked.append(query)
        self.placed.append((query, relation, threshold))
        return Bound(query, relation, self._parametric(query, threshold, easy))

    def _conflict(self, objective):
        """A query that the anchor can improve only at the expense of the objective."""
        best = best_strategy(self.anchor, self.placed, objective)
        if best is None or abs(best.value) == inf:
            return None
        optimal = (objective.query, "<=" if objective.direction == "min" else ">=", best.value)
        for _ in range(ATTEMPTS):
            query = self._query()
            for direction in self.terms.random.sample(["min", "max"], 2):
                aim = Objective(query, direction)
                easy = best_strategy(self.anchor, [*self.placed, optimal], aim)
                hard = easy and best_strategy(self.anchor, self.placed, aim)
                if hard and hard.value not in (easy.value, inf, -inf) and abs(easy.value) != inf:
                    return query, direction == "min", public(easy.value), public(hard.value)
        return None

    def _spread(self):
        """A query, its side, a value that asks less, and the best that the anchor can do."""
        query, values = self._telling_query()
        finite = [value for value in values if abs(value) != inf] or [Fraction(5)]
        own = finite[0]
        upper = own < max(finite) if own in (min(finite), max(finite)) else self.maybe(0.6)
        upper = upper or (min(finite) == max(finite) and self.maybe(0.5))
        aim = Objective(query, "min" if upper else "max")
        best = best_strategy(self.anchor, self.placed, aim)
        hard = public(best.value) if best and abs(best.value) != inf else own
        return query, upper, (max if upper else min)(finite), hard

    def _threshold(self, query, easy, hard):
        between = hard + (easy - hard) * Fraction(self.pick([1, 2, 3, 5, 7]), 10)
        rounded = Fraction(f"{float(between):.2e}")
        threshold = rounded if min(easy, hard) < rounded < max(easy, hard) else between
        if self.options.ties and self.maybe(0.3):
            threshold = self.pick([hard, hard, easy]) + self.pick([0, 0, 0, HAIR, -HAIR])
        elif self.maybe(0.06):
            threshold = Fraction(self.pick([0, 1]))
        elif not self.options.ties and easy == hard:
            threshold += Fraction(self.pick([-1, 1]), 100)
        if query.is_reward and self.options.signed:
            return threshold
        return max(Fraction(0), threshold if query.is_reward else min(Fraction(1), threshold))

    def _parametric(self, query, threshold, other):
        """An expression that has the threshold's value on the anchor."""
        if not (self.options.in_properties and self.maybe(0.12)):
            return spell(threshold)
        if self.maybe(0.5):
            switch = self.terms.switch()
            switch = switch if self.anchor.value(switch) else f"not {switch}"
            return f"{spell(threshold)} if {switch} else {spell((threshold + other) / 2)}"
        chance = self.terms.chance()
        scaled = f"{spell(threshold / public(1 + self.anchor.value(chance)))}*(1+{chance})"
        return scaled if query.is_reward else f"min(1, {scaled})"
