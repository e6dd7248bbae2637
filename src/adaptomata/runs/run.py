"""A run that lives in a folder: it can be stopped, even killed, and resumed."""

import dataclasses
import json
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..analysis.portrait import Portrait
from ..display import check_colors
from ..errors import DivergenceError, UsageError
from ..io import atomic, run_folder
from ..io.stored import write_json
from ..language.model import Model
from ..parallel.team import Team
from ..simulation import agenda
from ..simulation.checkpoints import Checkpoints
from ..simulation.loading import load
from ..simulation.recorder import Recorder
from ..simulation.rule_changes import changed_rules_of, rules_of
from ..simulation.simulation import Observer, Simulation, core_of
from . import filming, timeline
from .plan import Film, Plan
from .summary import summary_of, timings_of


class Run:
    """Comes from `start` or `resume`, which keep other processes out of the folder."""

    def __init__(self, sim: Simulation, plan: Plan, folder: Path) -> None:
        self.sim, self.plan, self.folder = sim, plan, folder
        self.video: Path | None = None
        self._filming: list[Observer] = []
        self._warnings: list[str] = []  # of what `advance` is going to do

    def film(self, film: Film) -> None:
        """Make a new video, from this step on."""
        self.plan = filming.planned(self.sim, self.plan, film, self.folder)
        self._film_into(Path(film.path), carry_on=False)

    def carry_video_on(self, path: Path | None = None) -> None:
        """That of the plan, if it has one. `path` is where it is known to be."""
        if not (film := self.plan.video):
            return
        path = path or filming.found(film, self.folder)
        unborn = film.first_step == self.sim.steps_done and not os.path.lexists(film.path)
        path, unborn = core_of(self.sim).team.share((path, unborn))
        if path or unborn:
            self.plan = filming.moved(self.plan, film, path or Path(film.path), self.folder)
            self._film_into(path or Path(film.path), carry_on=bool(path))
        else:
            self.plan = dataclasses.replace(self.plan, video=None)
            self._warnings.append(
                f"the run's video is no longer at {film.path}, so it is not carried on; "
                "to film the steps from here on, add --video FILE"
            )

    def _film_into(self, path: Path, carry_on: bool) -> None:
        self.video = path
        self._filming = [filming.observer(self.plan, path, self.folder, carry_on)]

    def name_model(self, name: str) -> None:
        """Note which model goes on with the run, and whether its rules are the same."""
        plan, step = self.plan, self.sim.steps_done
        changed, earlier = changed_rules_of(self.sim, plan.rules), plan.earlier_models
        if changed:
            self._warnings.append(
                f"the rules of {name} differ from those that ran up to step {step:,} "
                f"({', '.join(changed)}); the run goes on with the new ones"
            )
        elif changed is None and name != plan.model:
            self._warnings.append(
                f"{plan.model} ran up to step {step:,}, under another version of Adaptomata, so "
                f"the rules of {name} may differ; the run goes on with those"
            )
        if changed or name != plan.model:
            earlier += ({"model": plan.model, "last_step": step, "changed_rules": changed},)
        self.plan = dataclasses.replace(
            plan, model=name, rules=rules_of(self.sim), earlier_models=earlier
        )

    @property
    def steps_left(self) -> int:
        return max(0, self.plan.last_step - self.sim.steps_done)

    @property
    def is_complete(self) -> bool:
        """Whether no step is left, and the picture and the summary show the last."""
        return core_of(self.sim).team.share(self._looks_complete())

    def _looks_complete(self) -> bool:
        with suppress(OSError, ValueError, LookupError, TypeError):
            summary = json.loads((self.folder / run_folder.SUMMARY).read_bytes())
            current = (summary["status"], summary["steps"]) == ("finished", self.sim.steps_done)
            return current and not self.steps_left and (self.folder / run_folder.PICTURE).exists()
        return False

    def advance(self, observers: Sequence[Observer], setup_seconds: float) -> dict[str, Any]:
        """Run what is left, unless an observer stops it. Returns the summary that it wrote."""
        sim, plan, folder = self.sim, self.plan, self.folder
        portrait, first, began = Portrait(), sim.steps_done, time.perf_counter()

        def summary(status: str) -> dict[str, Any]:
            seconds = time.perf_counter() - began
            timings = timings_of(sim.steps_done - first, seconds, setup_seconds)
            return summary_of(sim, plan, status, timings)

        # Frames and checkpoints show a step before its changes.
        watching = [
            _Approved(plan, folder, self._warnings),
            *_recorders(sim, plan, folder),
            portrait,
            *observers,
            *self._filming,
            Checkpoints(folder, plan.checkpoint_every),
            timeline.Timeline(plan.changes, lambda index: timeline.read_change(folder, index)),
        ]
        try:
            sim.run(self.steps_left, *watching)
        except DivergenceError as error:
            self._write_summary(summary("diverged") | {"error": str(error)})
            raise
        written = summary("stopped" if self.steps_left else "finished")
        if not self.steps_left:
            portrait.save(sim, folder / run_folder.PICTURE)
        self._write_summary(written)
        return written

    def _write_summary(self, summary: dict[str, Any]) -> None:
        if core_of(self.sim).team.leads:
            write_json(self.folder / run_folder.SUMMARY, summary)


class _Approved(Observer):
    """Makes way for new results, once every observer has agreed to the run."""

    def __init__(self, plan: Plan, folder: Path, warnings: Sequence[str]) -> None:
        super().__init__(None)
        self._plan, self._folder, self._warnings = plan, folder, warnings

    def begin(self, sim: Simulation, steps: int) -> None:
        if core_of(sim).team.leads:
            for message in self._warnings:
                agenda.current().warn(message)
            agenda.current().once_accepted(self._make_way)

    def _make_way(self) -> None:
        atomic.remove_drafts(self._folder)
        self._plan.write(self._folder)
        for outdated in run_folder.SUMMARY, run_folder.PICTURE:
            (self._folder / outdated).unlink(missing_ok=True)

    def observe(self, sim: Simulation) -> None:
        pass


@contextmanager
def start(
    sim: Simulation,
    plan: Plan,
    changed_values: Sequence[Any],
    folder: Path,
    *,
    overwrite: bool = False,
    numbered: bool = False,
    film: Film | None = None,
) -> Iterator[Run]:
    """Check the plan, and only then make a folder, which can be resumed from its first moment."""
    maps = timeline.check(sim, zip(plan.changes, changed_values, strict=True))
    plan = dataclasses.replace(plan, maps=tuple(sorted(maps)), rules=rules_of(sim))
    _recorders(sim, plan, folder)
    check_colors(sim)
    team = core_of(sim).team
    if film:
        place = run_folder.unused(folder) if numbered else folder
        with team.together():
            plan = filming.planned(sim, plan, film, place)

    def fill(draft: Path) -> None:
        plan.write(draft)
        timeline.write_changes(draft, changed_values)
        sim.save(team.share(draft))

    with ExitStack() as holding:
        try:
            with team.together():
                if team.leads:
                    made = run_folder.created(folder, fill, overwrite, numbered)
                    folder = holding.enter_context(made)
                else:
                    sim.save(team.share(folder))  # in the leader's draft
        except OSError as error:
            raise UsageError(
                f"cannot write in {folder} ({error.strerror or error}); choose another place"
            ) from error
        run = Run(sim, plan, team.share(folder))
        if film:
            run.film(film)
        yield run


@contextmanager
def resume(
    folder: Path,
    steps: int | None = None,
    model: Model | None = None,
    *,
    name: str | None = None,
    comm: Any = None,
    **options: Any,
) -> Iterator[Run]:
    """Go on from the checkpoint, for `steps` more or else to the end that was planned.

    `name` is what the user calls `model`. The `options` go to `load`.
    """
    team = Team(comm)
    with ExitStack() as holding:
        with team.together():
            if team.leads:
                holding.enter_context(run_folder.reopened(folder))
        sim = load(folder, model, comm=comm, **options)
        core_of(sim).check_is_lone("the command line")
        if (folder / run_folder.PLAN).exists():
            plan = Plan.read(folder)
        elif steps is None:
            raise UsageError(f"{folder} holds no plan of a run; say how long to go on with --steps")
        else:
            run_folder.check_free(folder, overwrite=True)
            plan = Plan(name or type(sim.model).__name__, sim.steps_done)
        if steps is not None:
            plan = dataclasses.replace(plan, last_step=sim.steps_done + steps)
        coming = [
            (i, change) for i, change in enumerate(plan.changes) if change.step >= sim.steps_done
        ]
        timeline.check(
            sim, [(change, timeline.read_change(folder, index)) for index, change in coming]
        )
        run = Run(sim, plan, folder)
        run.name_model(name or plan.model)
        yield run


def _recorders(sim: Simulation, plan: Plan, folder: Path) -> list[Recorder]:
    if not plan.record:
        return []
    path = folder / run_folder.RECORDING
    recorder = Recorder(*plan.record, every=plan.every, path=path, resume=True)
    recorder._values, recorder._in_run_folder = plan.values, True
    recorder._prepare(sim, plan.maps)
    return [recorder]
