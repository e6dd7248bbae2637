"""Compares two descriptions of a surface. `RULES` says what may change in each topic."""


def breaches(released, today):
    """What a program written for `released` may trip over in `today`, a line for each."""
    found = []
    for topic, entries in released.items():
        for name, old in entries.items():
            if name not in today[topic]:
                found.append(f"{topic}: {name} is gone")
            else:
                found += [f"{topic}: {name} {how}" for how in RULES[topic](old, today[topic][name])]
    return found


def _same(old, new):
    return [] if old == new else [f"was {old}, and is {new}"]


def _no_fewer(old, new):
    return [f"lacks {name}" for name in old if name not in new]


def _no_more(old, new):
    return [f"now needs {name}" for name in new if name not in old]


def _same_order(old, new):
    return _same(old, [name for name in new if name in old])


def _takes_the_same_calls(old, new):
    old, new = _Calls(old), _Calls(new)
    for stars in sorted(old.stars - new.stars):
        yield f"no longer takes {stars}arguments"
    if "*" in old.stars and len(new.by_place) > len(old.by_place):
        yield "has a new parameter before its *arguments"
    successors = dict(zip(old.by_place, new.by_place, strict=False))
    for name, default in old.defaults.items():
        successor = successors.get(name) if name in old.by_place else name
        if name in old.by_name and name not in new.by_name:
            yield f"no longer takes {name}="
        elif successor is None or (name in old.by_name and successor != name):
            yield f"no longer takes {name} in its place"
        elif default is not None and default != new.defaults[successor]:
            yield f"had {name}={default}, and has {new.defaults[successor] or 'no default'}"
    known = {*old.by_name, *successors.values()}
    for name, default in new.defaults.items():
        if default is None and name not in known:
            yield f"now needs {name}"


class _Calls:
    """The ways to call a function, from its `signature`."""

    def __init__(self, words):
        self.by_place, self.by_name, self.defaults, self.stars = [], [], {}, set()
        keywords_only = False
        for word in words:
            name, _, default = word.partition("=")
            if word == "/":
                self.by_name.clear()
            elif word.startswith("*"):
                keywords_only = True
                if word != "*":
                    self.stars.add("*" * word.count("*"))
            else:
                self.defaults[name] = default or None
                self.by_name.append(name)
                if not keywords_only:
                    self.by_place.append(name)


RULES = {
    "names": _no_fewer,
    "bases": _no_fewer,
    "members": _no_fewer,
    "signatures": _takes_the_same_calls,
    "models": _same,
    "declarations": _same,
    "rules": _same_order,
    "arguments": _takes_the_same_calls,
    "flags": _same,
    "required flags": _no_more,
    "routes": _no_fewer,
}
