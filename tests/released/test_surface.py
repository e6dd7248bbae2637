"""Programs and commands that were written for a release keep working."""

import json

import pytest

from released.compatibility import breaches
from released.surface import described, signature


def test_all_that_a_release_offered_is_still_there(release):
    found = breaches(json.loads((release / "surface.json").read_bytes()), described())
    assert not found, "\n".join(found)


def compared(topic, old, new):
    return breaches({topic: {"f": old}}, {topic: {"f": new}})


def released(a, /, b, c=1, *, d, e=2): ...


@pytest.mark.parametrize(
    "today",
    [
        released,
        lambda renamed, /, b, c=1, *, d, e=2: 0,
        lambda a, b, c=1, *, d, e=2: 0,
        lambda a, /, b=0, c=1, *, d=0, e=2: 0,
        lambda a, /, b, c=1, new=0, *, d, e=2: 0,
        lambda a, /, b, c=1, *, new=0, e=2, d: 0,
        lambda a, /, b, c=1, *more, d, e=2, **options: 0,
    ],
)
def test_a_signature_may_grow(today):
    assert compared("signatures", signature(released), signature(today)) == []


@pytest.mark.parametrize(
    ("old", "today", "complaint"),
    [
        (released, lambda a, /, b, c=1, *, d: 0, "no longer takes e="),
        (released, lambda a, /, renamed, c=1, *, d, e=2: 0, "no longer takes b="),
        (released, lambda a, b, /, c=1, *, d, e=2: 0, "no longer takes b="),
        (released, lambda a, /, b, *, c=1, d, e=2: 0, "no longer takes c in its place"),
        (released, lambda a, /, b, new=0, c=1, *, d, e=2: 0, "no longer takes c in its place"),
        (released, lambda a, /, b, c=3, *, d, e=2: 0, "had c=1, and has 3"),
        (released, lambda a, /, b, c=1, *, d, e: 0, "had e=2, and has no default"),
        (released, lambda a, /, b, c=1, *, d, e=2, new: 0, "now needs new"),
        (lambda a, b: 0, lambda b, a: 0, "no longer takes a in its place"),
        (lambda a, /: 0, lambda: 0, "no longer takes a in its place"),
        (lambda *names: 0, lambda names=(): 0, "no longer takes *arguments"),
        (lambda *names: 0, lambda new=0, *names: 0, "has a new parameter before its *arguments"),
        (lambda **values: 0, lambda: 0, "no longer takes **arguments"),
    ],
)
def test_a_signature_that_breaks_a_call_is_noticed(old, today, complaint):
    assert f"signatures: f {complaint}" in compared("signatures", signature(old), signature(today))


@pytest.mark.parametrize(
    ("topic", "old", "allowed", "broken"),
    [
        ("names", ["a", "b"], ["a", "b", "c"], ["a", "c"]),
        ("bases", ["ValueError"], ["KeyError", "ValueError"], ["KeyError"]),
        ("rules", ["a", "b"], ["a", "c", "b"], ["b", "a"]),
        ("flags", "value = 0", "value = 0", "value = 1"),
        ("required flags", ["--a"], [], ["--a", "--b"]),
        ("arguments", ["a"], ["a", "b=None"], ["a", "b"]),
        ("routes", ["GET"], ["GET", "POST"], ["POST"]),
    ],
)
def test_other_entries_may_grow_but_not_break(topic, old, allowed, broken):
    assert compared(topic, old, allowed) == []
    assert len(compared(topic, old, broken)) == 1


def test_an_entry_may_come_but_not_go():
    fewer, more = {"flags": {"-a": "x"}}, {"flags": {"-a": "x", "-b": "x"}}
    assert breaches(fewer, more) == []
    assert breaches(more, fewer) == ["flags: -b is gone"]
