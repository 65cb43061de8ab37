"""Reads a table of ours that a spreadsheet may have saved again, in its own dialect."""

import codecs
import csv
import io
import re
from collections.abc import Collection
from dataclasses import dataclass, field

DELIMITERS = ",;\t|"
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx and .ods begin, and .xls
GROUPED = re.compile(r"-?[1-9]\d{0,2}([.,' \u00a0\u202f’]\d{3})+")


class BadTable(ValueError):
    def __init__(self, line: int, cause: str):
        super().__init__(cause)
        self.line = line


@dataclass
class Sheet:
    rows: list[tuple[int, dict[str, str]]] = field(default_factory=list)  # line, cells by heading
    notes: list[str] = field(default_factory=list)


def _decode(data: bytes, name: str, notes: list[str]) -> str:
    if data.startswith(WORKBOOKS):
        raise BadTable(1, "this is a spreadsheet's workbook, not CSV text")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        # This decoder holds back a last character that is cut short.
        return codecs.getincrementaldecoder("utf-8-sig")().decode(data)
    except UnicodeDecodeError:
        notes.append(f"{name} is not UTF-8, and is read as Windows-1252; check the names")
        return data.decode("cp1252", errors="replace")


def _headings(cells: list[str]) -> list[str]:
    return [re.sub(r"[ -]", "_", cell.strip().lower()) for cell in cells]


def _find_header(lines: list[str], needed: Collection[str]) -> tuple[int, str]:
    """Its index, below any title or `sep=;`, and its delimiter."""
    for index, line in enumerate(lines):
        for delimiter in DELIMITERS:
            if set(needed) <= set(_headings(line.replace('"', "").split(delimiter))):
                if line.startswith(f'"{next(iter(needed))}{delimiter}'):
                    raise BadTable(index + 1, "a spreadsheet has put each whole line into one cell")
                return index, delimiter
    raise BadTable(1, f"the header lacks the columns {' and '.join(needed)}")


def read_sheet(data: bytes, name: str, needed: Collection[str]) -> Sheet:
    """`needed` are headings by which the header is known, the table's first one first."""
    sheet = Sheet()
    lines = io.StringIO(_decode(data, name, sheet.notes), newline="").readlines()
    if not "".join(lines).strip():
        return sheet
    above, delimiter = _find_header(lines, needed)
    reader = csv.reader(lines[above:], delimiter=delimiter, strict=True, skipinitialspace=True)
    try:
        header = _headings(next(reader))
        if twice := [each for each in header if each and header.count(each) > 1]:
            raise BadTable(above + 1, f"two columns are called {twice[0]}")
        while not header[-1]:
            header.pop()
        for cells in reader:
            if not "".join(cells).strip() or _headings(cells[:len(header)]) == header:
                continue
            if len(cells) < len(header):
                raise csv.Error(f"{len(cells)} cells stand under {len(header)} headings")
            if "".join(cells[len(header):]).strip():
                raise BadTable(above + reader.line_num,
                               f"{len(cells)} cells stand under {len(header)} headings")
            sheet.rows.append((above + reader.line_num,
                               {key: cell for key, cell in zip(header, cells) if key}))
    except csv.Error as error:
        line = above + reader.line_num
        first = sheet.rows[-1][0] + 1 if sheet.rows else above + 2
        if first < len(lines) or lines[-1].endswith(("\r", "\n")):
            raise BadTable(line, str(error)) from error
        sheet.notes.append(f"the last line of {name} is cut short, and is left out")
    return sheet


def plain_numbers(sheet: Sheet, whole: Collection[str], decimal: Collection[str]) -> None:
    """Rewrites the numbers in these columns with a decimal point, or refuses to guess."""
    marks: dict[str, str] = {}
    for line, row in sheet.rows:
        for column in (*whole, *decimal):
            if not (cell := row.get(column, "")):
                continue
            cell = cell.strip().replace("−", "-")
            if column in whole:
                if GROUPED.fullmatch(cell):
                    raise BadTable(line, f"{column} is '{cell}', with a thousands separator")
                cell = re.sub(r"[.,]0+$", "", cell)
            elif found := re.fullmatch(r"[-+]?\d*([.,])\d+([eE][-+]?\d+)?", cell):
                marks.setdefault(found[1], f"{column} '{cell}' in line {line}")
                if len(marks) > 1:
                    raise BadTable(line, "decimal points and commas are mixed "
                                   f"({' and '.join(marks.values())}), so one may mark thousands")
                cell = cell.replace(",", ".")
            row[column] = cell
