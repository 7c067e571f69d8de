"""CSV cells in which users' text stays text."""


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell such as "=1+1" as a formula; an apostrophe in front stops it."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
