"""The rules that are spelled out in a pattern's header."""

import base64
import re

import numpy as np

from ...errors import UsageError
from .hensel import arrangements
from .rule import CENTER, NEIGHBORS, Rule, boxes

_COUNTS = r"(?:\d-?[ceaiknjqrytwz]*)*"
_STATES = r"(?:[/_][cg]?(?P<states>\d{1,9}))?(?P<hood>[hv]?)"
_ORDERS = (
    rf"b(?P<birth>{_COUNTS})(?:(?:[/_]s?|s)(?P<survive>{_COUNTS}))?",
    rf"s(?P<survive>{_COUNTS})(?:(?:[/_]b?|b)(?P<birth>{_COUNTS}))?",
    rf"(?P<survive>{_COUNTS})[/_]b?(?P<birth>{_COUNTS})",
)
_HOODS = {"": "moore", "h": "hex", "v": "von-neumann"}
_MAP = r"MAP([A-Za-z0-9+/]{86}|[A-Za-z0-9+/]{22}|[A-Za-z0-9+/]{6})(?:==)?(?:/(\d{1,9}))?"
_MAP_HOODS = {86: "moore", 22: "hex", 6: "von-neumann"}
_N = r"(\d{1,9})"
_RANGES = rf"r{_N},c{_N},m([01]),s{_N}\.\.{_N},b{_N}\.\.{_N},n([mnc])"
_WIDE_HOODS = {"m": "moore", "n": "von-neumann", "c": "disc"}
_WIDEST, _WIDEST_ROUND = 500, 128  # a box is summed by rows and columns, and the others by cells


def spelled_rule(text: str) -> Rule | None:
    """None for what may be the name of a `.rule` file."""
    rule = "".join(text.split())
    if match := re.fullmatch(_MAP, rule):
        return _map(match[1], _states(match[2]))
    rule = rule.lower()
    for order in _ORDERS:
        if match := re.fullmatch(order + _STATES, rule, re.ASCII):
            halves = match["birth"] or "", match["survive"] or ""
            return _birth_and_survival(halves, _HOODS[match["hood"]], _states(match["states"]))
    if match := re.fullmatch(rf"w{_N}", rule):
        return _elementary(int(match[1]))
    if match := re.fullmatch(",".join([_N] * 5), rule):  # as in Kellie Evans's thesis
        rule = match.expand(r"r\1,c0,m1,s\4..\5,b\2..\3,nm")
    if match := re.fullmatch(_RANGES, rule):
        return _ranges([int(n) for n in match.groups()[:-1]], _WIDE_HOODS[match[8]])
    if re.match(r"r\d+,", rule):
        raise UsageError(
            "of Larger than Life's spellings, only that of R5,C0,M1,S34..58,B34..45,NM is read, "
            "with NM, NN or NC at its end"
        )
    return None


def _states(text: str | None) -> int:
    if not 2 <= (states := int(text or 2)) <= 256:
        raise UsageError(f"a rule has 2 to 256 states, not {states}")
    return states


def _birth_and_survival(halves: tuple[str, str], hood: str, states: int) -> Rule:
    terms = [re.findall(r"(\d)(-?)([a-z]*)", half) for half in halves]
    most = len(NEIGHBORS[hood])
    if beyond := [n for half in terms for n, _, _ in half if int(n) > most]:
        raise UsageError(f"it counts {beyond[0]} neighbors, but a cell has only {most}")
    if not any(letters for half in terms for _, _, letters in half):
        table = np.array([[str(n) in half for n in range(9)] for half in halves])
        values = {"table": table, "neighborhood": hood}
        return _with_background(Rule("counting", values, states), table[0, 0], table[1, most])
    if hood != "moore":
        raise UsageError("Hensel's letters are read for the Moore neighborhood only")
    chosen = {(alive, *case) for alive in (0, 1) for term in terms[alive] for case in _cases(*term)}
    return _arranged([case in chosen for case in arrangements()], states)


def _cases(count: str, minus: str, letters: str) -> set[tuple[int, str]]:
    every = {letter for _, n, letter in arrangements() if n == int(count)}
    if unknown := sorted(set(letters) - every):
        raise UsageError(f"Hensel's notation has no {count}{unknown[0]}")
    meant = every - set(letters) if minus or not letters else set(letters)
    return {(int(count), letter) for letter in meant}


def _map(code: str, states: int) -> Rule:
    if (_MAP_HOODS[len(code)], states) == ("hex", 2):
        raise UsageError(
            "Golly's algorithms read a hexagonal MAP in different orders; give it for all 8 "
            "neighbors, in 86 letters"
        )
    bits = np.unpackbits(np.frombuffer(base64.b64decode(code + "=="), np.uint8))
    cells = sorted([*NEIGHBORS[_MAP_HOODS[len(code)]], CENTER])
    cases = [int("".join(str(box[at]) for at in cells), 2) for box in boxes()]
    return _arranged(list(bits[cases]), states)


def _arranged(table: list[bool], states: int) -> Rule:
    rule = Rule("arranged", {"table": np.array(table, bool)}, states)
    return _with_background(rule, table[0], table[-1])


def _with_background(rule: Rule, empty_fills: bool, full_stays: bool) -> Rule:
    """Under B0, Golly's two-state patterns hold the cells that differ from the background."""
    if not empty_fills:
        return rule
    if rule.states > 2:
        return Rule(rule.family, rule.values, rule.states, fills=True)
    return Rule(rule.family, rule.values | {"background": (bool(full_stays), True)})


def _elementary(number: int) -> Rule:
    if number > 255:
        raise UsageError("Wolfram's elementary rules are W0 to W255")
    table = np.array([number >> case & 1 for case in range(8)], bool)
    return Rule("elementary", {"table": table}, fills=bool(table[0]))


def _ranges(numbers: list[int], hood: str) -> Rule:
    radius, states, middle, *limits = numbers
    widest = _WIDEST if hood == "moore" else _WIDEST_ROUND
    if not 1 <= radius <= widest:
        raise UsageError(f"the range of this neighborhood is 1 to {widest}, not {radius}")
    values = {"radius": radius, "neighborhood": hood, "middle": bool(middle)}
    values |= {"survive": limits[:2], "birth": limits[2:]}
    return Rule("ranges", values, _states(str(max(states, 2))), radius, fills=not limits[2])
