"""Source text for a family, its instances and its specification."""

from .expressions import ATOM, SUM, prism, spell


def model_text(family, valuation=None):
    lines = [family.type, *_parameters(family, valuation)]
    lines += [f"const {kind} {n} = {prism(body)};" for n, (kind, body) in family.constants.items()]
    if valuation is None:
        lines += [f"constraint {prism(text)};" for text in family.constraints]
    lines += [f"formula {name} = {prism(body)};" for name, body in family.formulas.items()]
    lines += [f"global {_variable(variable)}" for variable in family.globals]
    for module in family.modules:
        lines += _module(module)
    if family.initial:
        lines.append(f"init {prism(family.initial)} endinit")
    for name, items in family.rewards.items():
        lines += [f'rewards "{name}"', *map(_reward, items), "endrewards"]
    lines += [f'label "{name}" = {prism(body)};' for name, body in family.labels.items()]
    return "\n".join(lines) + "\n"


def spec_text(family):
    lines = [b.query.text(b.relation + prism(b.threshold, ATOM)) for b in family.bounds]
    if family.objective:
        lines.append(family.objective.query.text(f"{family.objective.direction}=?"))
    return "".join(f"{line};\n" for line in lines)


def query_text(query, head):
    limit = "" if query.limit is None else f"<={prism(query.limit, ATOM)}"
    target = prism(query.target, ATOM)
    if query.is_reward:
        path = f"F {target}" if query.kind == "RF" else f"C{limit}"
        return f'R{{"{query.reward}"}}{head} [ {path} ]'
    window = f'{{"{query.reward}"}}{limit}' if query.reward else limit
    hold = f"{prism(query.hold, ATOM)} " if query.kind == "U" else ""
    return f"P{head} [ {hold}{query.kind}{window} {target} ]"


def _parameters(family, valuation):
    for parameter in family.parameters:
        declared = f"{parameter.type} {parameter.name}"
        if valuation is None:
            yield f"param {declared} in {{{', '.join(prism(spell(v)) for v in parameter.values)}}};"
        else:
            yield f"const {declared} = {prism(spell(valuation[parameter.name]))};"


def _module(module):
    if hasattr(module, "renaming"):
        pairs = ", ".join(f"{old}={new}" for old, new in module.renaming.items())
        return [f"module {module.name} = {module.base} [ {pairs} ] endmodule"]
    body = [*map(_variable, module.variables), *map(_command, module.commands)]
    return [f"module {module.name}", *(f"  {line}" for line in body), "endmodule"]


def _variable(variable):
    kind = "[{}..{}]".format(*(prism(e, SUM) for e in variable.range)) if variable.range else "bool"
    initial = f" init {prism(variable.initial)}" if variable.initial else ""
    return f"{variable.name} : {kind}{initial};"


def _command(command):
    branches = [f"{prism(chance)} : {_update(update)}" for chance, update in command.branches]
    if [chance for chance, _ in command.branches] == ["1"]:
        branches = [_update(command.branches[0][1])]
    return f"[{command.action}] {prism(command.guard)} -> {' + '.join(branches)};"


def _update(update):
    return " & ".join(f"({name}'={prism(value)})" for name, value in update.items()) or "true"


def _reward(item):
    action = "" if item.action is None else f"[{item.action}] "
    return f"  {action}{prism(item.guard)} : {prism(item.value)};"
