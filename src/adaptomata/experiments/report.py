"""One page with the paper's claims, and apart from them our questions. It needs no other file."""

import base64
from collections import Counter
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 4rem; border-bottom: 2px solid; }
h3 { margin-top: 2.5rem; }
img { max-width: 100%; }
figure { margin: 1.5rem 0; }
table { border-collapse: collapse; width: 100%; font-size: 0.92rem; }
th, td { text-align: left; vertical-align: top; padding: 0.4rem 0.6rem;
         border-bottom: 1px solid #ddd; }
section td:nth-child(-n+2) { width: 32%; }
figcaption, .note { color: #555; font-size: 0.9rem; }
.holds, .does-not-hold, .yes, .no, .not-tested { font-weight: 600; white-space: nowrap; }
.holds { color: #00694d; }
.does-not-hold, .failed { color: #b23c00; }
.not-tested { color: #666; }
"""

Outcome = dict[str, Any]


@dataclass(frozen=True)
class _Part:
    beyond: bool | None  # of its claims; None for those of release 0.1.0, which did not say
    title: str
    lead: str
    columns: tuple[str, str, str, str]

    def claims(self, outcome: Outcome) -> list[dict[str, Any]]:
        return [claim for claim in outcome["claims"] if claim.get("beyond") is self.beyond]

    def tally(self, outcome: Outcome) -> str:
        counts = Counter(claim["holds"] for claim in self.claims(outcome))
        yes, no, untested = counts[True], counts[False], counts[None]
        if self.beyond:
            found = [f"{yes} yes"] * bool(yes) + [f"{no} no"] * bool(no)
        else:
            found = [f"{yes} of {yes + no} hold"] * bool(yes + no)
        return ", ".join(found + [f"{untested} not tested"] * bool(untested))


_PARTS = (
    _Part(
        False,
        "What the paper says",
        "The paper makes its claims in words and figures; the tests and their bounds are ours.",
        ("claim", "test", "measured", "verdict"),
    ),
    _Part(
        True,
        "What we asked beyond it",
        "The paper claims none of this, so a “no” here does not count against it.",
        ("question", "test", "measured", "answer"),
    ),
    _Part(
        None,
        "From an earlier version",
        "These mix the paper's claims with our questions. Run them again to set the two apart.",
        ("claim", "test", "measured", "verdict"),
    ),
)


def html(outcomes: list[Outcome], folder: Path) -> str:
    parts = [part for part in _PARTS if any(map(part.claims, outcomes))]
    heads = "".join(f"<th>{part.title.lower()}</th>" for part in parts)
    overview = "".join(
        f"<tr><td>{escape(outcome['title'])}</td>"
        + "".join(
            f'<td><a href="#{_anchor(outcome, part)}">{part.tally(outcome)}</a></td>'
            for part in parts
        )
        + "</tr>"
        for outcome in outcomes
    )
    failures = "".join(
        f'<p class="failed">{escape(outcome["name"])} {escape(tally(outcome))}</p>'
        for outcome in outcomes
        if outcome["error"]
    )
    body = "".join(
        f"<h2>{part.title}</h2>\n<p>{part.lead}</p>\n"
        + "".join(_section(outcome, part, folder) for outcome in outcomes if part.claims(outcome))
        for part in parts
    )
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Adaptomata: the paper, reproduced</title>
<style>{_STYLE}</style>
<h1>The paper, reproduced</h1>
<p>The experiments of “Locally adaptive cellular automata for goal-oriented self-organization”
(Khajehabdollahi, Giannakakis, Buendía, Martius and Levina, 2023), and then questions of our own.
A range is over runs or cases, and a test is passed only if all of them pass.</p>
{failures}<table><tr><th>experiment</th>{heads}</tr>{overview}</table>
{body}
</html>
"""


def tally(outcome: Outcome) -> str:
    if outcome["error"]:
        return f"failed: {outcome['error']}"
    return "; ".join(
        ("beyond the paper: " if part.beyond else "") + part.tally(outcome)
        for part in _PARTS
        if part.claims(outcome)
    )


def _home(outcome: Outcome) -> _Part:
    """The part that shows the figure."""
    return next((part for part in _PARTS if part.claims(outcome)), _PARTS[0])


def _anchor(outcome: Outcome, part: _Part) -> str:
    return escape(outcome["name"]) + ("" if part is _home(outcome) else "-beyond")


def _section(outcome: Outcome, part: _Part, folder: Path) -> str:
    heads = "".join(f"<th>{column}</th>" for column in part.columns)
    above = f'<p class="note">The figure is <a href="#{escape(outcome["name"])}">above</a>.</p>'
    lines = [
        f'<section id="{_anchor(outcome, part)}"><h3>{escape(outcome["title"])}</h3>',
        f"<table><tr>{heads}</tr>",
        *map(_row, part.claims(outcome)),
        "</table>",
        _figure(outcome, folder) if part is _home(outcome) else above,
        "</section>\n",
    ]
    return "\n".join(lines)


def _figure(outcome: Outcome, folder: Path) -> str:
    name, figure = outcome["name"], ""
    if (picture := folder / f"{name}.png").is_file():
        encoded = base64.b64encode(picture.read_bytes()).decode()
        figure = (
            f'<figure><img alt="{escape(outcome["title"])}" src="data:image/png;base64,{encoded}">'
            f"<figcaption>{escape(outcome['caption'])}</figcaption></figure>\n"
        )
    notes = [
        "Quick run, with smaller grids and fewer seeds" if outcome["quick"] else "Full size",
        f"{outcome['seconds']:g} s with Adaptomata {outcome['version']}",
        *([f"picture: {outcome['picture']}"] if outcome["picture"] else []),
        f"files: {', '.join(sorted(path.name for path in folder.glob(f'{name}.*')))}",
    ]
    return f'{figure}<p class="note">{escape("; ".join(notes))}.</p>'


def _row(claim: dict[str, Any]) -> str:
    cells = "".join(f"<td>{escape(claim[key])}</td>" for key in ("statement", "test", "measured"))
    verdict = escape(claim["verdict"])
    return f'<tr>{cells}<td class="{verdict.replace(" ", "-")}">{verdict}</td></tr>'
