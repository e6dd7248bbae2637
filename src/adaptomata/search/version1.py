"""Bring the search.json of Adaptomata 0.1.0 up to date. It knew all code by its bytecode."""

from typing import Any

from .fingerprint import covers_our_code, fingerprint
from .statistics import Statistics, Targets
from .trial import Trial

_MOST_SAMPLES = 100
# What the hash of a --measure or a --target was made of. It is compiled to be hashed, never run.
_MEASURES = """
class Statistics:
    def __call__(self, sim):
        samples, first = min(max(self.window, 1), _MOST_SAMPLES), sim.steps_done
        totals = dict.fromkeys(self.wanted, 0.0)
        for sample in range(1, samples + 1):
            sim.run(first + self.window * sample // samples - sim.steps_done)
            for pair in totals:
                totals[pair] = totals[pair] + self._read(sim, *pair)
        return {"_".join(pair): total / samples for pair, total in totals.items()}

class Targets:
    def __call__(self, sim):
        found = self.statistics(sim)
        pairs = zip(found.values(), self.targets, strict=True)
        return {"loss": sum(((one - aim) / (aim or 1)) ** 2 for one, aim in pairs), **found}
"""


def upgraded(then: dict[str, Any], code: dict[str, Any], trial: Trial) -> dict[str, Any]:
    """`code` is the record of the present code, which stands for all that is found unchanged."""
    model, function, values = trial.model, trial.function, dict(then["values"])
    record: dict[str, Any] = {"program": None, "reads": {}}
    for part, source in ("model", type(model)), (trial.role, _as_it_was(function)):
        if fingerprint(source) == then["code"][part]:
            record[part] = code[part]
        else:  # ours has changed since, and says nothing of the user's
            record[part] = None if covers_our_code(source) else {"hash": then["code"][part]}
    for name, stored in values.items():
        if callable(value := hasattr(type(model), name) and model._am_value(name)):
            same = stored == f"function {fingerprint(value)}"
            if same or (str(stored).startswith("function ") and covers_our_code(value)):
                values[name] = "function"
    measure = function.statistics if isinstance(function, Targets) else function
    sampled = isinstance(measure, Statistics) and measure.window > _MOST_SAMPLES
    doubt = f"--average was taken at only {_MOST_SAMPLES} steps, which can miss an oscillation"
    return then | {"values": values, "code": record, "doubts": [doubt] * sampled}


def _as_it_was(function: Any) -> Any:
    if not isinstance(function, Statistics | Targets):
        return function
    classes: dict[str, Any] = {"_MOST_SAMPLES": _MOST_SAMPLES, "__name__": "version1"}
    exec(_MEASURES, classes)
    former = classes[type(function).__name__]()
    vars(former).update({name: _as_it_was(value) for name, value in vars(function).items()})
    return former
