"""Turning what the solver says into events."""

from mimdp_compiler.api.inputs import Inputs
from mimdp_compiler.api.supervisor import Send
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.storm.session import storm
from mimdp_compiler.synthesis.problem.outcome import Monitor


class Relay(Monitor):
    def __init__(self, send: Send) -> None:
        self.send = send

    def phase(self, name: str) -> None:
        self.send("phase", name)

    def notice(self, text: str) -> None:
        self.send("notice", text)

    def log(self, text: str) -> None:
        self.send("log", text)

    def load_storm(self) -> None:
        """Before the solver's own imports, so that a missing Storm is named as the cause."""
        self.phase("loading Storm")
        storm()


def load_aloud(inputs: Inputs, send: Send) -> Family:
    """Warnings go out at once, since one may be a reason not to wait for the result."""
    send("phase", "reading the model")
    family = inputs.load()
    for warning in family.warnings:
        send("warning", str(warning))
    return family
