"""Finding a table's header, which may lie under a title or take two rows, and the key of each column."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from ..support.errors import plain
from .cells import decimal_mark, looks_numeric, tidy, without_mark
from .grid import Grid, is_blank
from .units import is_unit, split_unit

_ROWS_TRIED = 50
_ROWS_THAT_COUNT = 5
Score: TypeAlias = tuple[int, ...]
"""The signs that a row is the header, from the one that counts most."""


@lru_cache(maxsize=4096)
def loose(header: Hashable) -> str:
    """A header in one spelling, whatever its case and separators."""
    return re.sub(r"[._/:|,>()\[\]]", "", plain(tidy(str(header))))


def among(keys: Iterable[str]) -> Callable[[str], str | None]:
    """A function from a header to the key that it spells."""
    known = {loose(key): key for key in keys}
    return lambda header: known.get(loose(header))


class OtherNames(NamedTuple):
    """Usual headers for a key. They count only where no column has that key, or one that starts like a rival."""

    key: str
    names: Sequence[str]
    rivals: Sequence[str] = ()


class Header(NamedTuple):
    """The first and last of its rows, and each column's title. Under two rows, `lower` has the second alone."""

    first: int
    last: int
    titles: list[str]
    lower: list[str]

    def spellings(self, position: int) -> list[str]:
        """What a column may be called, from the most exact to the least."""
        title, lower = self.titles[position], self.lower[position]
        names = [title, *([lower] if self.lower.count(lower) == 1 else [])]
        names += [bare for name in names if (bare := without_mark(name)) != name]
        return list(filter(None, [*names, *(without_mark(split_unit(name)[0]) for name in names)]))

    def find(self, name: str) -> list[int]:
        """The columns that a user's name for one stands for."""
        ranks = {
            position: [loose(text) for text in self.spellings(position)].index(loose(name))
            for position in range(len(self.titles))
            if loose(name) in map(loose, self.spellings(position))
        }
        return [position for position, rank in ranks.items() if rank == min(ranks.values())]

    def columns(self, key_of: Callable[[str], str | None], mapped: Mapping[str, str]) -> dict[str, list[int]]:
        """The positions of each key. The user's mapping comes first, and then the most exact spelling."""
        ranked: dict[int, tuple[str, int]] = {}
        for position in range(len(self.titles)):
            keys = [key_of(name) for name in self.spellings(position)]
            if found := next(filter(None, keys), None):
                ranked[position] = found, keys.index(found)
        ranked |= {position: (key, -1) for name, key in mapped.items() for position in self.find(name)}
        columns: dict[str, list[int]] = {}
        for position, (key, rank) in ranked.items():
            if rank == min(other for same, other in ranked.values() if same == key):
                columns.setdefault(key, []).append(position)
        return {key: sorted(at) for key, at in sorted(columns.items(), key=lambda item: min(item[1]))}

    def by_other_names(self, others: Iterable[OtherNames], known: Mapping[str, list[int]]) -> dict[str, list[int]]:
        """The keys that the `known` columns leave out, and for which just one column has a usual name."""
        taken = {position for positions in known.values() for position in positions}
        free = {at: set(map(loose, self.spellings(at))) for at in range(len(self.titles)) if at not in taken}
        found = {}
        for key, names, rivals in others:
            matches = [at for at, spellings in free.items() if spellings & set(map(loose, names))]
            if len(matches) == 1 and not any(each.startswith((key, *rivals)) for each in known):
                found[key] = matches
        return found


def _text(cell: Any) -> str:
    return "" if is_blank(cell) else " ".join(str(cell).split())


def _two_rows(upper: list[str], lower: list[str]) -> list[str] | None:
    """The titles that two rows give together, or None if the lower is no part of the header."""
    if any(map(looks_numeric, lower)) or len(set(filter(None, upper))) < 2:
        return None
    pairs = list(zip(upper, lower, strict=True))
    if all(is_unit(below) or below in ("", "-", above) for above, below in pairs) and any(map(is_unit, lower)):
        return [f"{above} ({below.strip('()[]')})" if is_unit(below) else above for above, below in pairs]
    spans = [
        i for i in range(1, len(pairs)) if lower[i] and upper[i] in ("", upper[i - 1]) and upper[i - 1] and lower[i - 1]
    ]
    if not spans:
        return None
    titles, group = [], ""
    for above, below in pairs:
        group = above or (group if below else "")
        titles.append(" ".join(dict.fromkeys(filter(None, [group, below]))))
    return titles


def _headers(grid: Grid, may_take_two_rows: bool) -> Iterator[Header]:
    """Each of the first rows, as if it were the header."""
    rows = {number: [_text(cell) for cell in cells] for number, cells in islice(grid.rows.items(), _ROWS_TRIED)}
    for number, upper in rows.items():
        lower = rows.get(number + 1, [])
        width = max(len(upper), len(lower))
        above, below = ([*row, *[""] * (width - len(row))] for row in (upper, lower))
        if may_take_two_rows and (titles := _two_rows(above, below)):
            yield Header(number, number + 1, titles, below)
        else:
            yield Header(number, number, upper, [""] * len(upper))


def find_header(grid: Grid, score: Callable[[Header], Score], may_take_two_rows: bool = True) -> Header | None:
    """The first header with the best score. A reader scores by what it looks for, and with 0s for no header."""
    scored = [(score(header), header) for header in _headers(grid, may_take_two_rows)]
    best, header = max(scored, key=lambda each: each[0], default=((), None))
    return header if any(best) else None


def has_row_names(grid: Grid, header: Header) -> bool:
    """Whether R's write.table put a name before each row, and none before the header."""
    body = {number: cells for number, cells in grid.rows.items() if number > header.last}
    if not grid.delimiter or not body or any(len(cells) != len(header.titles) + 1 for cells in body.values()):
        return False
    names = [cells[0].strip() for cells in body.values()]
    if len(set(names)) < len(names) or all(is_blank(cells[-1]) for cells in body.values()):
        return False
    if {header.first, *body} <= grid.quoted:
        return True
    if loose(header.titles[0]) in ("iter", "iteration") and not all(
        cells[1].strip().isdigit() for cells in body.values()
    ):
        return False  # the first cells are those iterations, and it is another column that lacks its name
    if grid.delimiter == ",":  # a decimal comma would add a cell too, unless the numbers show a point
        has_point = decimal_mark(cell for cells in body.values() for cell in cells) == "."
        return has_point and len(names) >= _ROWS_THAT_COUNT and names == [str(row + 1) for row in range(len(names))]
    if grid.delimiter == "\t":  # fractions are a column of values, though R names a repeated row as 7.1
        return sum(looks_numeric(name) and not name.isdigit() for name in names) <= len(names) / 2
    return all(name.isdigit() for name in names)
