"""python -m tools.lowest

Prints the lowest version that pyproject.toml allows of each dependency, as a requirements file.
"""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

PROJECT = Path(__file__).parents[1] / "pyproject.toml"


def lowest(text: str) -> str:
    requirement = Requirement(text)
    floors = [each.version for each in requirement.specifier if each.operator in (">=", "==", "~=")]
    if len(floors) != 1:
        raise SystemExit(f"{text} states no one lowest version; give it one with >=")
    return f"{requirement.name}=={floors[0]}" + (f"; {requirement.marker}" if requirement.marker else "")


def pins() -> list[str]:
    return [lowest(text) for text in tomllib.loads(PROJECT.read_text("utf-8"))["project"]["dependencies"]]


if __name__ == "__main__":
    print(*pins(), sep="\n")
