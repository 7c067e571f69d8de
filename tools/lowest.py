"""Install the lowest versions that pyproject.toml allows in an environment of their own, and run the tests there.

python -m tools.lowest FOLDER [PYTEST_ARGUMENT...]

Use the oldest supported Python: newer ones have no wheels of these versions. What the dependencies need in turn comes
in its newest allowed version, as it would for a user.
"""

import os
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = ("formats", "hub", "onnx", "test")


def lowest_pins() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [requirement for extra in EXTRAS for requirement in project["optional-dependencies"][extra]]
    pins = []
    for requirement in project["dependencies"] + extras:
        if bound := re.match(r"([\w.-]+)>=([\w.]+)", requirement):
            pins.append(f"{bound[1]}=={bound[2]}")
        elif not requirement.startswith(f"{project['name']}["):
            sys.exit(f"{requirement} has no lower bound in pyproject.toml. Write it as NAME>=VERSION.")
    return pins


def main(folder: Path, pytest_arguments: list[str]) -> int:
    python = folder.absolute() / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    install = ["pip", "install", "--quiet", "--no-compile", "--editable", ".", *lowest_pins()]
    for arguments in (install, ["pytest", *pytest_arguments]):
        if status := subprocess.run([python, "-m", *arguments], cwd=ROOT, check=False).returncode:
            return status
    return 0


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
