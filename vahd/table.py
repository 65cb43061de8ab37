"""What the tables of logs and of results have in common."""

from typing import Any

# By column: an int, a float, a str, or None for an empty number.
Row = dict[str, Any]


def number(cell: str) -> int | float | None:
    if not cell:
        return None
    return int(cell) if cell.removeprefix("-").isdecimal() else float(cell)


def text(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return cell.removeprefix("'")
