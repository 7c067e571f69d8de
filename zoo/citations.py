"""BibTeX for the models and the databases."""

from collections.abc import Iterable

from zoo import catalog
from zoo.errors import unknown
from zoo.files import PACKAGE

REFERENCES = PACKAGE / "references.bib"
MARK = "\n% for: "


def bibtex(names: Iterable[str]) -> list[str]:
    """Each entry once, in the order of the names. Published weights stand for their model."""
    entries, models = _entries(), catalog.models()
    found: list[str] = []
    for name in names:
        model = name.partition(".")[0]
        # The first author of a source starts it, and that of a survey follows "of".
        source = "of " + models[model]["source"] if model in models else ""
        own = [text for text, tags in entries.items() if any(tag == model or f"of {tag}" in source for tag in tags)]
        if not own:
            plain_names = {tag for tags in entries.values() for tag in tags if tag.islower()}
            raise unknown("model or database", name, plain_names | models.keys() - {model})
        found += own
    return list(dict.fromkeys(found))


def _entries() -> dict[str, list[str]]:
    """Each entry's text, and what it is for."""
    _, *blocks = REFERENCES.read_text(encoding="utf-8").split(MARK)
    return {text.strip(): tags.split("; ") for tags, _, text in (block.partition("\n") for block in blocks)}
