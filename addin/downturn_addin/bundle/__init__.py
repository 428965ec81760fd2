"""One zip that installs Downturn, and a Python of its own, on a PC with no Python and no internet.

`make` writes the zip on any system. `setup` runs from the unpacked zip, on the analyst's PC.
"""

from pathlib import PurePosixPath
from typing import TypeAlias

# Contents by their place within the folder PYTHON.
Files: TypeAlias = dict[PurePosixPath, bytes]

PYTHON = "python"
SITE_PACKAGES = PurePosixPath("Lib/site-packages")
CONTENTS = "CONTENTS.txt"
