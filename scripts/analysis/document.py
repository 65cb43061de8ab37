"""What a report is made of, and its two forms: HTML to read and JSON to compute with."""

import base64
import html
import json
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path

Cell = str | int | float | bool | None


@dataclass(frozen=True)
class Table:
    name: str  # its key in the JSON
    caption: str
    columns: dict[str, str]  # key in the JSON: heading
    rows: list[list[Cell]]
    folded: bool = False


@dataclass(frozen=True)
class Plot:
    caption: str
    svg: bytes
    pdf: Callable[[], bytes] = bytes  # drawn only on request


Block = str | Table | Plot


@dataclass
class Section:
    name: str
    title: str
    blocks: list[Block] = field(default_factory=list)
    about: dict[str, str] = field(default_factory=dict)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def verdict(found: str, count: int, reason: str, exclude: Collection[str]) -> str:
    if not count:
        return f"{found}: none."
    fate = "left out" if reason in exclude else f"kept in (--exclude {reason} leaves them out)"
    return f"{found}: {count}, {fate}."


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _cell_text(key: str, value: Cell) -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if key == "p" or key.startswith("p_"):
        return p_text(value).removeprefix("p ").removeprefix("= ")
    return f"{round(value, 2) + 0.0:.2f}".replace("-", "−")


def _table_html(table: Table) -> str:
    kinds = ["text" if any(isinstance(row[n], str) for row in table.rows) else "number"
             for n in range(len(table.columns))]
    lines = ["".join(f'<th scope="col" class="{kind}">{html.escape(heading)}</th>'
                     for kind, heading in zip(kinds, table.columns.values()))]
    for row in table.rows:
        lines.append("".join(f'<td class="{kind}">{html.escape(_cell_text(key, value))}</td>'
                             for kind, key, value in zip(kinds, table.columns, row, strict=True)))
    rows = "\n".join(f"<tr>{line}</tr>" for line in lines)
    return (f"<details{'' if table.folded else ' open'}>"
            f"<summary>{html.escape(table.caption)}</summary>"
            f'<div class="scroll"><table>{rows}</table></div></details>')


def _block_html(block: Block) -> str:
    if isinstance(block, str):
        return f"<p>{html.escape(block)}</p>"
    if isinstance(block, Table):
        return _table_html(block) if block.rows else ""
    caption = html.escape(block.caption)
    return (f'<figure><img alt="{caption}" src="data:image/svg+xml;base64,'
            f'{base64.b64encode(block.svg).decode()}"><figcaption>{caption}</figcaption></figure>')


def _in_reading_order(blocks: list[Block]) -> list[Block]:
    """Findings first, then the open tables, then the folded ones."""
    return sorted(blocks, key=lambda block: 1 + block.folded if isinstance(block, Table) else 0)


def as_html(title: str, sections: list[Section]) -> str:
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    links = "".join(f'<a href="#s{n}">{html.escape(section.title)}</a>'
                    for n, section in enumerate(sections))
    body = "\n".join(f'<section id="s{n}"><h2>{html.escape(section.title)}</h2>\n'
                     + "\n".join(map(_block_html, _in_reading_order(section.blocks)))
                     + "</section>" for n, section in enumerate(sections))
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{html.escape(title)}</title><style>{style}</style></head>
<body><header><p>Listening test report</p><h1>{html.escape(title)}</h1><nav>{links}</nav></header>
<main>{body}</main></body></html>
"""


def as_json(title: str, sections: list[Section]) -> str:
    parts = [{
        "section": section.name, "title": section.title, **section.about,
        "notes": [block for block in section.blocks if isinstance(block, str)],
        "tables": {block.name: [dict(zip(block.columns, row)) for row in block.rows]
                   for block in section.blocks if isinstance(block, Table)},
    } for section in sections]
    whole = {"format": "vahd-analysis", "version": 1, "title": title, "sections": parts}
    return json.dumps(whole, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
