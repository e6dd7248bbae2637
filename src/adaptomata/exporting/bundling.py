"""The viewer's modules as one script, since a page from a file can import none."""

import re
from importlib import resources

from .. import viewer

_IMPORT = re.compile(r'^import \{([^}]*)\} from "\./([\w-]+\.js)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async )?(?:const|function|class) ([\w$]+))", re.MULTILINE)


def static(name: str) -> str:
    """The page's own file of this name, or else the viewer's."""
    files = (resources.files(package) / "static" / name for package in (__package__, viewer))
    return next(file for file in files if file.is_file()).read_text("utf-8")


def bundle(entry: str) -> str:
    """Each module is a function's body, after those that it imports."""
    parts: dict[str, str] = {}

    def add(name: str) -> None:
        text = static(name)
        for _, imported in _IMPORT.findall(text):
            if imported not in parts:
                add(imported)
        body = _IMPORT.sub(
            lambda m: f'const {{{m[1].replace(" as ", ": ")}}} = modules["{m[2]}"];', text
        )
        exported, body = ", ".join(_EXPORT.findall(body)), _EXPORT.sub("", body)
        assert not re.search(r"^(import|export) |</script|<!--", body, re.MULTILINE), name
        parts[name] = f'modules["{name}"] = (() => {{\n{body}return {{ {exported} }};\n}})();'

    add(entry)
    return "\n".join(["const modules = {};", *parts.values()])
