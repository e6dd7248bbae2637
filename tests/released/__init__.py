"""What a release offered and computed, which every later version must keep."""

from pathlib import Path

# A folder for each release, named for its version.
RELEASES = sorted(path for path in Path(__file__).parent.glob("[0-9]*") if path.is_dir())
