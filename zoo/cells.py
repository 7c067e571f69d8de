"""CSV cells in which users' text stays text."""


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell such as "=1+1" as a formula; an apostrophe in front stops it."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell and cell == as_text(cell[1:]) else cell
