"""`adaptomata replay`"""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from ..errors import UsageError, warn
from ..io import checkpoint
from ..io.shell import command_line
from ..io.stored import damage_reported
from ..runs import change_log
from ..runs.takes import Takes
from ..simulation.loading import load
from ..simulation.simulation import Simulation
from . import options
from .model_source import find
from .outputs import OutputOptions


def replay(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="The --out folder of a view.")],
    *,
    model: options.OwnModel = None,
    engine: options.Engine,
    outputs: OutputOptions,
) -> None:
    """Run again what was done in the viewer, and check that it ends the same."""
    folder = folder.expanduser()
    header, entries = change_log.read(folder)
    if outputs.out and outputs.out.expanduser().resolve() == folder.resolve():
        raise UsageError(f"{folder} is what is replayed; choose another --out")
    ending = entries[-1] if entries and "end" in entries[-1] else None
    last = (ending or _last_known(folder, [header, *entries]))["step"]
    takes = outputs.takes(last - header["step"])
    log = folder / change_log.FOLDER
    with checkpoint.reading(log / change_log.START) as saved:
        if not (model or saved.header["built_in"]) and (log / change_log.CODE).exists():
            own = f"{log / change_log.CODE}:{saved.header['model']}"
            again = command_line(["adaptomata", "replay", str(folder), "--model", own])
            raise UsageError(f"stored code runs only if you name it; if you trust it, use\n{again}")
    source = find(model) if model else None
    instance = source.instance() if source else None
    sim = load(log / change_log.START, instance, **vars(engine))
    options.name_adapter(engine.backend, engine.device)
    if takes:
        code = source.file.read_bytes() if source and source.file else None
        takes.follow(sim, source.name if source else header["model"], code)
    failed = True
    try:
        _play(sim, [*entries, {"step": last}], takes, log / change_log.ENTRIES)
        failed = False
    finally:
        if takes:
            takes.end(failed)
    changes = sum("end" not in entry for entry in entries)
    print(f"Replayed {changes:,} change{'s' * (changes != 1)}, up to step {last:,}.")
    _compare(sim, ending)


def _last_known(folder: Path, lines: list[change_log.Entry]) -> change_log.Entry:
    with checkpoint.reading(folder) as saved:
        return {"step": max(lines[-1]["step"], saved.header["steps_done"])}


def _play(
    sim: Simulation, entries: list[change_log.Entry], takes: Takes | None, path: Path
) -> None:
    for entry in entries:
        sim.run(entry["step"] - sim.steps_done, *(takes.observers() if takes else ()))
        names = [entry["set"]] if "set" in entry else []
        with takes.changing(names) if takes else nullcontext(), damage_reported(path):
            change_log.apply(sim, entry)


def _compare(sim: Simulation, ending: change_log.Entry | None) -> None:
    if not (ending and isinstance(then := ending["end"], dict)):
        warn("the viewer was killed or its run failed, so there is no end to compare with")
        return
    now = change_log.checksums(sim)
    if differing := [name for name in then if now.get(name) != then[name]]:
        print(
            f"It ends with other values of {', '.join(differing)}: the rules, the log, the back "
            "end or the processor are not those of the viewer."
        )
        raise Exit(1)
    print("It ends as it did in the viewer, bit for bit.")
