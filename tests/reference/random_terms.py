"""Random parameters, and random expressions over them."""

from fractions import Fraction

from .expressions import spell
from .family import Parameter

CHANCES = ["0.1", "0.2", "0.25", "0.3", "0.4", "0.5", "0.6", "0.7", "0.75", "0.9", "1/3"]
TINY = ["1e-9", "3e-9", "0.999999999", "1e-6"]
PRICES = ["0", "0.5", "1", "1.5", "2", "3", "7", "1000"]
NAMES = {"chance": "pqr", "count": "kmn", "flag": "bde", "price": "cfh"}


class Terms:
    """Chances lie in [0, 1], counts in 0..2, and prices are not negative."""

    def __init__(self, random, options):
        self.random, self.options = random, options
        self.pick = random.choice
        self.tiny = options.tiny and self.maybe(0.2)
        self.named = {role: [] for role in NAMES}  # parameters, and constants derived from them
        self.many = self.maybe(0.1)
        roles = ["chance", "chance", "count", "count", "flag", "price"]
        roles = random.sample(roles, self.pick([4, 5] if self.many else [1, 2, 2, 2, 3, 3, 3]))
        self.parameters = [self._parameter(role, len(roles)) for role in roles]
        self.roles = {role: list(names) for role, names in self.named.items()}
        self.constants, self.formulas = {}, {}
        if self.maybe(0.35):
            self._derive_constant()

    def maybe(self, probability):
        return self.random.random() < probability

    def _parameter(self, role, siblings):
        chances = CHANCES + ["0", "1"] * 2 + TINY * 3 * self.tiny
        kind, pool = {
            "chance": ("double", list(map(Fraction, chances))),
            "count": ("int", [0, 1, 2]),
            "flag": ("bool", [False, True]),
            "price": ("double", list(map(Fraction, PRICES))),
        }[role]
        size = min(len(pool), self.pick({1: [3, 4], 2: [2, 3, 3], 3: [2, 2, 3]}.get(siblings, [2])))
        values = list(dict.fromkeys(self.random.sample(pool, size)))
        name = NAMES[role][len(self.named[role])]
        self.named[role].append(name)
        return Parameter(name, kind, tuple(sorted(values) if self.maybe(0.7) else values))

    def _derive_constant(self):
        role, kind, body = self.pick(
            [
                ("chance", "double", f"1-{self.chance()}"),
                ("count", "int", f"2-{self.count()}"),
                ("flag", "bool", self.switch()),
                ("price", "double", f"2*{self.price()}"),
            ]
        )
        self.constants["derived"] = (kind, body)
        self.named[role].append("derived")

    def formula(self, body):
        """The expression, sometimes under a name."""
        if not self.maybe(0.1):
            return body
        name = f"term{len(self.formulas)}"
        self.formulas[name] = body
        return name

    def switch(self):
        """A condition on one parameter."""
        if self.named["flag"] and self.maybe(0.4):
            return self.pick(["{}", "(not {})"]).format(self.pick(self.named["flag"]))
        parameter = self.pick(self.parameters)
        name, value = parameter.name, self.pick(parameter.values)
        if parameter.type == "bool":
            return name if value else f"(not {name})"
        if parameter.type == "double" and self.options.rounding and self.maybe(0.15):
            shift = Fraction(self.pick(["0.1", "0.2", "0.7"]))
            relation = self.pick(["==", "<=", ">="])
            return f"({name}+{spell(shift)} {relation} {spell(value + shift)})"
        above = [">", "<="] if value < max(parameter.values) else ["<", ">="]
        return f"({name} {self.pick(['==', '!=', *above])} {spell(value)})"

    def count(self):
        if self.named["count"] and self.maybe(0.85):
            return self.pick(self.named["count"])
        if self.roles["chance"] and self.maybe(0.3):
            return f"{self.pick(['floor', 'ceil'])}(2*{self.pick(self.roles['chance'])})"
        first, second = self.random.sample(range(3), 2)
        return f"({first} if {self.switch()} else {second})"

    def plain_chance(self):
        return f"({self.pick(TINY if self.tiny and self.maybe(0.3) else CHANCES)})"

    def chance(self):
        if self.named["chance"] and self.maybe(0.75):
            p, q = (self.pick(self.named["chance"]) for _ in range(2))
            return self.pick([p, p, p, p, f"(1-{p})", f"({p}*{q})", f"({p}/2)", f"(({p}+{q})/2)"])
        if self.named["count"] and self.maybe(0.6):
            shape = self.pick(["({}/2)", "(({}+1)/4)", "(1/({}+2))", "(0.1+0.3*{})"])
            return shape.format(self.count())
        other = self.pick([self.plain_chance(), self.plain_chance(), "0", "1"])
        return f"({self.plain_chance()} if {self.switch()} else {other})"

    def price(self):
        if self.named["price"] and self.maybe(0.6):
            return self.pick(self.named["price"])
        low, high = self.pick("0112"), self.pick("3459")
        shapes = [f"({low}+{high}*{self.chance()})", f"({low}+{self.count()})"]
        return self.pick([*shapes, f"({low} if {self.switch()} else {high})"])

    def price_list(self):
        """A sum with a term for each parameter."""
        return "+".join(
            f"({self.pick('123')} if {p.name} else {self.pick('04')})"
            if p.type == "bool"
            else f"{self.pick('123')}*{p.name}"
            for p in self.parameters
        )

    def constraint(self):
        counts, chances = self.roles["count"], self.roles["chance"]
        if len(chances) == 2 and self.maybe(0.6):
            total = sum(self.pick(p.values) for p in self.parameters if p.name in chances)
            return f"{'+'.join(chances)} {self.pick(['<=', '>=', '!='])} {spell(total)}"
        if len(counts) == 2 and self.maybe(0.6):
            return self.pick(["{}+{} <= 2", "{} != {}", "{} <= {}", "{}*{} < 2"]).format(*counts)
        return f"{self.switch()} or {self.switch()}"
