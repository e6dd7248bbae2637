"""One page that sets each claim beside its measured value. It needs no other file."""

import base64
from collections import Counter
from html import escape
from pathlib import Path
from typing import Any

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 3rem; }
img { max-width: 100%; }
figure { margin: 1.5rem 0; }
table { border-collapse: collapse; width: 100%; font-size: 0.92rem; }
th, td { text-align: left; vertical-align: top; padding: 0.4rem 0.6rem;
         border-bottom: 1px solid #ddd; }
section td:nth-child(-n+2) { width: 32%; }
figcaption, .note { color: #555; font-size: 0.9rem; }
.holds, .does-not-hold, .not-tested { font-weight: 600; white-space: nowrap; }
.holds { color: #00694d; }
.does-not-hold, .failed { color: #b23c00; }
.not-tested { color: #666; }
"""


def html(outcomes: list[dict[str, Any]], folder: Path) -> str:
    overview = "".join(
        f'<tr><td><a href="#{escape(outcome["name"])}">{escape(outcome["title"])}</a></td>'
        f"<td>{escape(tally(outcome))}</td></tr>"
        for outcome in outcomes
    )
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Adaptomata: the paper, reproduced</title>
<style>{_STYLE}</style>
<h1>The paper, reproduced</h1>
<p>The experiments of “Locally adaptive cellular automata for goal-oriented self-organization”
(Khajehabdollahi, Giannakakis, Buendía, Martius and Levina, 2023), and some beyond it. The paper
makes its claims in words; the tests and their bounds are Adaptomata's. A range is over runs or
cases, and a claim holds only if all of them pass.</p>
<table><tr><th>experiment</th><th>claims</th></tr>{overview}</table>
{"".join(_section(outcome, folder) for outcome in outcomes)}
</html>
"""


def tally(outcome: dict[str, Any]) -> str:
    if outcome["error"]:
        return f"failed: {outcome['error']}"
    counts = Counter(claim["holds"] for claim in outcome["claims"])
    untested = f", {counts[None]} not tested" if counts[None] else ""
    return f"{counts[True]} of {counts[True] + counts[False]} hold{untested}"


def _section(outcome: dict[str, Any], folder: Path) -> str:
    name = outcome["name"]
    parts = [f'<section id="{escape(name)}"><h2>{escape(outcome["title"])}</h2>']
    if outcome["error"]:
        parts.append(f'<p class="failed">This experiment {escape(tally(outcome))}</p>')
    if outcome["claims"]:
        parts.append("<table><tr><th>claim</th><th>test</th><th>measured</th><th>verdict</th></tr>")
        parts += [*map(_row, outcome["claims"]), "</table>"]
    if (picture := folder / f"{name}.png").is_file():
        encoded = base64.b64encode(picture.read_bytes()).decode()
        parts.append(
            f'<figure><img alt="{escape(outcome["title"])}" src="data:image/png;base64,{encoded}">'
            f"<figcaption>{escape(outcome['caption'])}</figcaption></figure>"
        )
    notes = [
        "Quick run, with smaller grids and fewer seeds" if outcome["quick"] else "Full size",
        f"{outcome['seconds']:g} s with Adaptomata {outcome['version']}",
        *([f"picture: {outcome['picture']}"] if outcome["picture"] else []),
        f"files: {', '.join(sorted(path.name for path in folder.glob(f'{name}.*')))}",
    ]
    return "\n".join([*parts, f'<p class="note">{escape("; ".join(notes))}.</p></section>\n'])


def _row(claim: dict[str, Any]) -> str:
    cells = "".join(f"<td>{escape(claim[key])}</td>" for key in ("statement", "test", "measured"))
    verdict = escape(claim["verdict"])
    return f'<tr>{cells}<td class="{verdict.replace(" ", "-")}">{verdict}</td></tr>'
