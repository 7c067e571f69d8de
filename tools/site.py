"""Build the docs site from the Markdown pages. A link to a missing page fails the build.

python -m tools.site [FOLDER]
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONFIG = Path(__file__).with_name("mkdocs.yml")
PUBLISHED = ("*.md", "LICENSE", "CITATION.cff", "docs/**/*", "examples/*", "zoo/references.bib")


def build(site: Path) -> int:
    """MkDocs reads one folder. The pages are gathered in one under the same paths, so that their links hold."""
    with tempfile.TemporaryDirectory() as scratch:
        for path in (path for pattern in PUBLISHED for path in ROOT.glob(pattern) if path.is_file()):
            copy = Path(scratch, "pages", path.relative_to(ROOT))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
        config = shutil.copy(CONFIG, scratch)
        command = ["mkdocs", "build", "--strict", "--config-file", config, "--site-dir", str(site.absolute())]
        return subprocess.run([sys.executable, "-m", *command], check=False).returncode


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "build" / "site"
    if folder.is_dir() and any(folder.iterdir()) and not (folder / "sitemap.xml.gz").is_file():
        sys.exit(f"{folder} holds something other than a site, and MkDocs would empty it. Choose another folder.")
    sys.exit(build(folder))
