"""Random models. The variable x runs from 0 towards its last two values, which mostly absorb."""

from dataclasses import replace

from .family import Command, Copy, Family, Module, Reward, Variable


class ModelMaker:
    def __init__(self, terms, model_type):
        self.terms, self.options, self.type = terms, terms.options, model_type
        self.pick, self.maybe = terms.pick, terms.maybe
        self.last = self.pick([2, 3, 3, 4, 4])
        self.faulty = self.options.ill_defined and self.maybe(0.25)
        self.structural = self.options.structural and self.maybe(0.7)
        self.has_partner = self.maybe(0.45)
        self.has_global = self.maybe(0.15)

    def family(self):
        terms = self.terms
        family = Family(self.type, terms.parameters, [self._main()])
        family.constants, family.formulas = terms.constants, terms.formulas
        if self.has_global:
            family.globals = [Variable("g", None, self._initial(terms.switch(), None))]
        if self.has_partner:
            family.modules.append(self._partner())
        if self.maybe(0.35 if self.has_partner else 0.1):
            family.modules.append(self._copy(family.modules[-1]))
        if self.options.constraints and self.maybe(0.25):
            family.constraints = [terms.constraint() for _ in range(self.pick([1, 1, 2]))]
        family.rewards = {"cost": self._costs(family), "fuel": self._fuel(family)}
        goal = self.pick([f"x == {self.last}", f"x >= {self.last - 1}"])
        family.labels = {"goal": goal, "bad": self.condition(self.structural)}
        if self.maybe(0.1):
            self._move_initial_values(family)
        return family

    def condition(self, parametric):
        """A set of states to reach, to avoid or to reward."""
        place = f"x == {self.pick([*range(1, self.last + 1), self.last - 1, self.last])}"
        shapes = [place, place, place, f"x >= {self.last - 1}", f"x == 1 or x == {self.last}"]
        if self.has_partner:
            shapes += [f"{place} and y == {self.pick('01')}", "y == 1"]
        if self.has_global:
            shapes += [f"{place} and g", f"{place} or g"]
        if parametric:
            count, switch = self.terms.count(), self.terms.switch()
            shapes += [f"x == {self.last}-{count}", f"x > {count}"]
            shapes += [f"x == {self.last} or {place} and {switch}"]
        return f"({self.pick(shapes)})"

    def _initial(self, parametric, plain):
        return parametric if self.options.declarations and self.maybe(0.15) else plain

    def _main(self):
        commands = []
        for place in range(self.last - 1):
            number = self.pick([1, 2, 2, 2, 3] if self.type == "mdp" else [1, 1, 1, 2])
            actions = self.terms.random.sample(["", "", "a", "go", "run"], number)
            commands += [self._step(place, action) for action in actions]
        if self.maybe(0.3 if self.type == "mdp" else 0.1):
            guard = self._guard(self.pick(range(self.last)))
            commands.append(Command(self.pick(["", "wait"]), guard, [("1", {})]))
        commands += self._ending()
        return Module("main", [self._position()], commands)

    def _position(self):
        low, high = "0", str(self.last)
        start = self._initial(f"min(1, {self.terms.count()})", self.pick([None, "0"]))
        if self.options.declarations and self.maybe(0.15):
            high = f"{self.last}+{self.terms.count()}" + "-1" * (self.faulty and self.maybe(0.5))
        if self.options.declarations and self.maybe(0.07):
            low, start = f"0-{self.terms.count()}", start or "0"
        if self.options.declarations and self.faulty and self.maybe(0.1):
            start = f"{self.terms.count()}-1"
        return Variable("x", (low, high), start)

    def _ending(self):
        commands = []
        for place in (self.last - 1, self.last):
            if self.maybe(0.2):
                commands.append(self._step(place, self.pick(["", "a"])))
            elif place < self.last and self.maybe(0.3):
                commands.append(Command("", f"x == {place}", [("1", {"x": str(self.last)})]))
            elif self.maybe(0.6):
                commands.append(Command(self.pick(["", "", "go"]), f"x == {place}", [("1", {})]))
        return commands

    def _guard(self, place):
        shapes = [f"x == {place}"] * 12 + [f"x <= {place}", f"x >= {place} and x < {self.last}"]
        if self.structural:
            switch, count = self.terms.switch(), self.terms.count()
            shapes += [f"x == {place} and {switch}"] * 2
            shapes += [f"x == {place} or x == {count}", f"x <= {place} and x < {count}+1"]
        if self.has_partner:
            shapes.append(f"x == {place} and y == 0")
        if self.has_global:
            shapes.append(f"x == {place} and not g")
        return self.terms.formula(self.pick(shapes))

    def _step(self, place, action):
        chances = self._distribution("x")
        ahead = self.pick(range(min(place + 1, self.last), min(place + 2, self.last) + 1))
        others = self.terms.random.sample([n for n in range(self.last + 1) if n != ahead], 2)
        updates = [self._jump(target) for target in [ahead, *others][: len(chances)]]
        if self.has_global and not action and self.maybe(0.6):
            updates[0]["g"] = (
                self.terms.switch() if self.structural and self.maybe(0.3) else "not g"
            )
        self.terms.random.shuffle(updates)
        return Command(action, self._guard(place), list(zip(chances, updates, strict=True)))

    def _jump(self, target):
        if self.faulty and self.options.structural and self.maybe(0.08):
            return {"x": self.pick(["x+{}", "x-{}", "x+1+{}"]).format(self.terms.count())}
        if self.structural and self.maybe(0.15):
            count, switch = self.terms.count(), self.terms.switch()
            shapes = [f"min({self.last}, x+{count})", f"max(0, x-{count})", count]
            shapes += [f"{target} if {switch} else x", f"mod(x+3+{count}, {self.last + 1})"]
            return {"x": self.pick(shapes)}
        return self.pick([{"x": str(target)}] * 12 + [{}, {"x": f"min(x+1, {self.last})"}])

    def _distribution(self, variable):
        terms = self.terms
        p = terms.formula(terms.chance()) if self.maybe(0.65) else terms.plain_chance()
        q = terms.chance() if self.maybe(0.3) else terms.plain_chance()
        if self.faulty and self.maybe(0.2):
            risky = [[p, q], [p, q, f"1-{p}-{q}"], [f"2*{p}", f"1-2*{p}"], [p, "0.5"]]
            return self.pick([*risky, [f"{p}*({variable}+1)", f"1-{p}*({variable}+1)"]])
        if terms.tiny and self.maybe(0.3):
            return [f"1e-9*{p}", f"1e-9*(1-{p})", "1-1e-9"]
        if self.maybe(0.12):
            p = self.pick([f"({p}/(max(0, {variable})+1))", f"({p} if {variable} == 0 else {q})"])
        three = [[f"{p}*{q}", f"{p}*(1-{q})", f"1-{p}"], [f"{p}/2", f"{q}/2", f"1-({p}+{q})/2"]]
        return self.pick([["1"], *[[p, f"1-{p}"]] * 4, *three])

    def _partner(self):
        commands = []
        for action in self.terms.random.sample(["", "go", "go", "a"], self.pick([1, 2, 2, 3])):
            guards = ["y == 0", "y == 0", "y == 1", f"x < {self.last - 1}"] + ["True"] * 3 * bool(
                action
            )
            if self.structural:
                guards += [f"y < {self.terms.count()}", f"y == 0 or {self.terms.switch()}"]
            chances = self._distribution("y")
            updates = [{"y": "1"}, self.pick([{}, {"y": "0"}]), {"y": "1-y"}]
            if self.faulty and self.maybe(0.15):
                updates[0] = {"y": "y+1"}
            if self.has_global and not action:
                updates[0]["g"] = "True"
            guard = self.terms.formula(self.pick(guards))
            commands.append(Command(action, guard, list(zip(chances, updates, strict=False))))
        start = self._initial(f"(1 if {self.terms.switch()} else 0)", None)
        return Module("partner", [Variable("y", ("0", "1"), start)], commands)

    def _copy(self, base):
        renaming = {base.variables[0].name: "z"}
        actions = sorted({command.action for command in base.commands} - {""})
        if actions and self.maybe(0.4):
            renaming[self.pick(actions)] = "solo"
        for names in self.terms.roles.values():
            if len(names) == 2 and self.maybe(0.6):
                renaming[names[0]] = names[1]
                if self.maybe(0.5):
                    renaming[names[1]] = names[0]
        return Copy("twin", base.name, renaming)

    def _actions(self, family):
        written = [module for module in family.modules if isinstance(module, Module)]
        return sorted({command.action for module in written for command in module.commands})

    def _paying(self):
        """A reward's guard. Most exclude the last places, so that total rewards can be finite."""
        early = f"x < {self.last - 1}"
        shapes = [early] * 5 + ["True", "x == 0", "x == 0", self.condition(self.structural)]
        if self.structural:
            shapes += [f"{early} and {self.terms.switch()}", f"x < {self.terms.count()}"]
        return self.pick(shapes)

    def _costs(self, family):
        terms, items = self.terms, []
        payers = [a for a in [None, *self._actions(family)] if a != "wait" and self.maybe(0.7)]
        for action in payers or [None]:
            value = terms.formula(terms.price()) if self.maybe(0.55) else self.pick("12358")
            value = f"{value}*(max(0, x)+1)" if self.maybe(0.1) else value
            items.append(Reward(action, self._paying(), value))
        if terms.many or self.maybe(0.1):
            items.append(Reward(self.pick([None, *payers]), self._paying(), terms.price_list()))
        return [self._signed(item) for item in items] if self.options.signed else items

    def _signed(self, item):
        shapes = ["{}", "-({})", "-({})", "{}-2", "3-({})", "({})*(1-x)", "0.1*({})-0.3"]
        return replace(item, value=self.pick(shapes).format(item.value))

    def _fuel(self, family):
        """Small amounts, since cost bounds count them."""
        payers = [action for action in [None, *self._actions(family)] if self.maybe(0.6)]
        amounts = ["1", "1", "2", "3", "0.5", self.terms.count(), f"1+{self.terms.count()}"]
        return [Reward(action, self._paying(), self.pick(amounts)) for action in payers or [None]]

    def _move_initial_values(self, family):
        """Rewrites the initial state as init ... endinit. It stays a single state."""
        start = f"min(1, {self.terms.count()})" if self.options.declarations else "0"
        parts = [f"x == {start}"]
        parts += ["y == 0"] * self.has_partner + ["not g"] * self.has_global
        parts += ["z == 0"] * isinstance(family.modules[-1], Copy)
        family.initial = " and ".join(parts)
        for variables in [family.globals, *(getattr(m, "variables", []) for m in family.modules)]:
            variables[:] = [replace(variable, initial=None) for variable in variables]
