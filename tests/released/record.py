"""Stores what a release offers: `python -m released.record CHECKOUT`, from `tests`."""

import json
import sys
from pathlib import Path


def main(checkout):
    sys.path.insert(0, str(Path(checkout, "src").resolve()))
    import adaptomata
    from released import surface

    folder = Path(__file__).with_name(adaptomata.__version__)
    folder.mkdir(exist_ok=True)
    topics = [
        f"{json.dumps(topic)}: {{\n"
        + ",\n".join(
            f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()
        )
        + "\n}"
        for topic, entries in surface.described().items()
    ]
    (folder / "surface.json").write_text("{\n" + ",\n".join(topics) + "\n}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
