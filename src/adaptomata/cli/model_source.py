"""Find the model that the user names: a built-in one, or a class in a file."""

import dataclasses
import linecache
import re
import sys
import traceback
import types
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import MissingFileError, UsageError, suggest
from ..io.maps.dispatch import split_name
from ..io.run_folder import refuse_training
from ..language.model import Model
from ..models.catalog import NAMED, Entry, entry_of
from ..models.pattern_files import USUAL_STEPS, Pattern, check_variant, open_pattern

_PATTERN_NAME = r"(?i).*\.(rle|cells|lif|life|mc|gz|json)(:.*)?"


@dataclass(frozen=True)
class Source:
    name: str  # as `find` takes it
    entry: Entry
    file: Path | None = None
    pattern: Pattern | None = None

    @property
    def stem(self) -> str:
        """What a folder of its results is called."""
        file, name = split_name(self.name)
        if self.pattern and not self.file:
            return (
                re.sub(r"[^\w.-]+", "-", name or Path(file).name.partition(".")[0]).strip(".")
                or "run"
            )
        return self.name.rpartition(":")[2]

    def instance(self, **values: Any) -> Model:
        if self.file is None:
            return self.entry.model(**values)
        with _located(self.file):  # the class may have an __init__ of its own
            return self.entry.model(**values)


def names_pattern(text: str) -> bool:
    """Whether it is FILE or FILE:NAME, for a file that is not Python."""
    file, _ = split_name(text)
    if _built_in(text) or file.lower().endswith(".py"):
        return False
    refuse_training(Path(file).expanduser())
    return Path(file).expanduser().is_file() or bool(re.fullmatch(_PATTERN_NAME, text))


def from_pattern(text: str, variant: str | None, steps: int | None, **options: Any) -> Source:
    """The options go to `open_pattern`. `variant` names a subclass of the pattern's model."""
    pattern = open_pattern(text, steps=steps, **options)
    source = find(variant) if variant else Source(text, entry_of(type(pattern.model)))
    check_variant(source.entry.model, pattern)
    entry = dataclasses.replace(source.entry, steps=USUAL_STEPS)
    return dataclasses.replace(source, entry=entry, pattern=pattern)


def _built_in(text: str) -> str | None:
    plain = text.lower().replace("_", "-")
    return next((n for n, e in NAMED.items() if plain in (n, e.model.__name__.lower())), None)


def find(text: str) -> Source:
    file, colon, title = text.rpartition(":")
    if text.lower().endswith(".py"):
        file, title = text, ""
    elif not colon:
        if name := _built_in(text):
            return Source(name, NAMED[name])
        raise UsageError(
            f"there is no model '{text}'; {suggest(text, NAMED)}\n"
            "See `adaptomata models`, or name your own as file.py:Class."
        )
    path = Path(file).expanduser()
    module = execute(path)
    classes = {
        name: value
        for name, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Model) and value is not Model
    }
    own = [name for name, value in classes.items() if value.__module__ == module.__name__]
    if not title and len(own) != 1:
        raise UsageError(f"name a model in {file}, as in {file}:Class; {suggest('', own)}")
    title = title or own[0]
    if title not in classes:
        raise UsageError(
            f"{file} has no subclass of am.Model called '{title}'; {suggest(title, classes)}"
        )
    return Source(f"{file}:{title}", entry_of(classes[title]), path)


def execute(path: Path) -> types.ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise MissingFileError(f"{path}: {error.strerror}; check its name and folder") from None
    # Not under its own name, which might be that of a module in use, such as random.
    module = types.ModuleType(f"_adaptomata_user_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # for the files beside it
    linecache.checkcache(str(path))
    with _located(path):
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    return module


@contextmanager
def _located(path: Path) -> Iterator[None]:
    """Report a failure at the last line that ran in the user's file, or in one beside it."""
    try:
        yield
    except (Exception, SystemExit) as error:
        places = [
            (frame.f_code.co_filename, line)
            for frame, line in traceback.walk_tb(error.__traceback__)
            if Path(frame.f_code.co_filename).resolve().parent == path.resolve().parent
            and not frame.f_code.co_filename.startswith("<")
        ]
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError):
            cause = f"{type(error).__name__}: {error.msg}"
            places.append((error.filename or str(path), error.lineno or 1))
        elif isinstance(error, AttributeError) and hasattr(error.obj, "__all__"):
            cause += f"; {suggest(str(error.name), error.obj.__all__, most=12)}"
        elif isinstance(error, UsageError):
            if not places:
                raise
            cause = str(error)
        file, line = places[-1] if places else (str(path), 1)
        raise UsageError(
            f"{' '.join(cause.split())}\n  {file}:{line}: {linecache.getline(file, line).strip()}"
        ) from None
