"""Finding, reading and writing prior files."""

import re
import textwrap
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ..support.errors import InputError, listing, plain, printable
from ..support.files import PathLike, decode, read_bytes, refuse_folder
from ..support.warning_records import WarningRecord
from ..tables import grid
from ..tables.cells import keeping_doubt, tidy
from .defaults import ALLOMETRY, has_allometry
from .entries import Entries, nest, unfinished_as_written
from .keys import ALTERNATIVES, SECTIONS, TEXTS
from .not_priors import refuse_columns, refuse_workbook
from .values import for_writing

MAX_MEGABYTES = 1
STARTER_TAXA = ("shark", "seabird", "cetacean", "pinniped", "turtle")
_SEVERAL_LINES = r'"""[\s\S]*?"""' r"|'''[\s\S]*?'''"
_QUOTED_OR_COMMENT = re.compile(rf"""({_SEVERAL_LINES}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)""")


def shipped() -> dict[str, Path]:
    """The prior files that come with the package, by name."""
    package = Path(__file__).parents[1]
    folder = package / "priors" if (package / "priors").is_dir() else package.parent / "priors"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def starter(taxon: str | None = None) -> Path:
    """The file to begin from: the general one, or that of a taxon."""
    return Path(__file__).with_name("starters") / f"{taxon or 'general'}.toml"


@cache
def _placeholders() -> set[tuple[str, str]]:
    files = (tomllib.loads(starter(taxon).read_text(encoding="utf-8")) for taxon in (None, *STARTER_TAXA))
    return {(key, file[key]) for file in files for key in TEXTS}


def without_placeholders(entries: Mapping[str, Any]) -> dict[str, Any]:
    """The entries, but for a name or a source that is still that of a starter."""
    return {key: value for key, value in entries.items() if key not in TEXTS or (key, value) not in _placeholders()}


def _paths_as_typed(text: str) -> str:
    r"""Double the backslashes of a Windows path in double quotes, where TOML would read C:\temp as holding a tab."""

    def fix(line: re.Match[str]) -> str:
        if line[1] is None:  # a string of several lines, or a comment, whose content is the user's own text
            return line[0]
        single = "\\" in line[2].replace("\\\\", "").replace('\\"', "")
        starts_as_path = re.match(r"[A-Za-z]:\\|\\\\\w|\.\.?\\", line[2])
        invalid = re.search(r'\\(?![btnfr"]|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})', line[2].replace("\\\\", ""))
        return line[1] + line[2].replace("\\", "\\\\") if single and (starts_as_path or invalid) else line[0]

    quoted_value = r'^([ \t]*[\w.]+[ \t]*=[ \t]*")([^"\n]*)(?="[ \t]*(?:#.*)?$)'
    return re.sub(f"(?m){quoted_value}|{_SEVERAL_LINES}|#.*", fix, text)


def _repair(text: str) -> str:
    """Repair what a word processor or a decimal comma does to TOML, outside strings and comments."""
    pieces = _QUOTED_OR_COMMENT.split(text)
    pieces[::2] = [re.sub("[“”„]", '"', piece).replace("‘", "'").replace("’", "'") for piece in pieces[::2]]
    pieces = _QUOTED_OR_COMMENT.split("".join(pieces))
    for i in range(0, len(pieces), 2):
        # In quotes, a decimal comma is read like a table cell, which refuses an ambiguous 1,234.
        code = re.sub(r"(=\s*)([+-]?\d+,\d+(?:[eE][+-]?\d+)?)", r'\1"\2"', tidy(pieces[i]))
        code = re.sub(r"([=\[,;]\s*[+-]?)\.(?=\d)", r"\g<1>0.", code)
        code = re.sub(r"\[[^\[\]]*;[^\[\]]*\]", lambda array: array[0].replace(",", "."), code).replace(";", ",")
        pieces[i] = re.sub(r"[A-Za-z]\w*(?: +\w+)+(?= *=)", lambda key: plain(key[0]), code)
    return "".join(pieces)


def prior_path(source: PathLike) -> Path:
    """The file that a path or a shipped name stands for."""
    return Path(source) if Path(source).is_file() else shipped().get(plain(source), Path(source))


def read_prior_file(source: PathLike) -> tuple[dict[str, Any], str, list[WarningRecord]]:
    """The content of a path or a shipped name, its name for messages, and any warnings."""
    path = prior_path(source)
    origin = str(source) if path == Path(source) else path.name
    if not path.exists():
        raise InputError(
            f"{origin}: no such file. Give a path, or one of the shipped priors: {listing(shipped(), 'or')}."
        )
    refuse_folder(path, "*.nc")
    text, notes = text_of(read_bytes(path, grid.MAX_MEGABYTES), origin)
    return parse(text, origin), origin, notes


def text_of(content: bytes, origin: str) -> tuple[str, list[WarningRecord]]:
    """The text of a prior file, and any warning."""
    refuse_workbook(content, origin)
    text, notes = decode(content, origin)
    if len(content) > MAX_MEGABYTES * 2**20:
        raise InputError(f"{origin}: is larger than the limit of {MAX_MEGABYTES} MB for a prior file.")
    return text, notes


def _as_toml(text: str) -> str:
    """Text as it was typed, made valid TOML where that can be done."""
    text = _paths_as_typed(text)
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return _repair(text)
    return text


def parse(text: str, origin: str) -> dict[str, Any]:
    """The content of a prior file's text."""
    try:
        return tomllib.loads(_as_toml(text), parse_float=keeping_doubt)
    except (ValueError, RecursionError) as error:
        refuse_columns(text, origin)
        number = re.search(r"at line (\d+)", str(error))
        line = text.rstrip().split("\n")[int(number[1]) - 1 :][:1] if number else text.rstrip().split("\n")[-1:]
        raise InputError(
            f"{origin}: is not valid TOML: {error}. The line is {''.join(line).strip()[:120]!r}. Write key = value, "
            "each key once, with text in quotes (single ones around a Windows path), decimal points in lists, and # "
            "before a title or note."
        ) from None


def as_comments(sentences: Iterable[str]) -> str:
    """Lines for the top of a prior file."""
    return "".join(f"# {line}\n" for line in textwrap.wrap(printable(" ".join(sentences)), 100))


def _is_a_matrix(value: list[Any]) -> bool:
    return len(value) > 1 and all(isinstance(row, list) and not isinstance(row[0], str) for row in value if row != [])


def inline(value: Any) -> Any:
    """A value as a TOML item, with each table on one line."""
    import tomlkit

    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({name: inline(part) for name, part in value.items()})
        return table
    if isinstance(value, list):
        items = tomlkit.array()
        items.extend(inline(item) for item in value)
        return items.multiline(any(isinstance(item, Mapping) for item in value) or _is_a_matrix(value))
    return value


def _as_tables(questions: Mapping[str, list[dict[str, Any]]]) -> Any:
    """The alternatives, with each option under a header in double brackets."""
    import tomlkit

    table = tomlkit.table(is_super_table=True)
    for name, options in questions.items():
        table[name] = listed = tomlkit.aot()
        for option in options:
            listed.append(lines := tomlkit.table())
            for key, value in option.items():
                # The keys of [weight] stay in quotes, or TOML would nest them under the option's own weight.
                parts = [key] if key.startswith("weight.") else key.split(".", 1)
                lines.add(tomlkit.key(parts if len(parts) > 1 else key), inline(for_writing(key, value)))
    return table


def to_toml(content: Mapping[str, Any]) -> str:
    """Content as TOML, with each distribution on one line."""
    import tomlkit

    document = tomlkit.document()
    for name, value in content.items():
        if name == ALTERNATIVES:
            value = _as_tables(value)
        elif isinstance(value, Mapping):
            section = tomlkit.table()
            section.update({key: inline(for_writing(f"{name}.{key}", entry)) for key, entry in value.items()})
            value = section
        document[name] = value
    return tomlkit.dumps(document)


def edited(text: str, entries: Entries) -> str:
    """A prior file's text, changed to hold entries that may be unfinished. It keeps its comments.

    The text may be of an earlier format, and the result is of the present one.
    """
    import tomlkit

    before, fixed = unfinished_as_written(parse(text, "")), _as_toml(text)
    with suppress(ValueError, LookupError, TypeError):  # a key that is spelt another way is not found
        document: Any = tomlkit.parse(fixed)
        if has_allometry(before) != has_allometry(entries):
            document.pop(ALLOMETRY, None)
        if ALLOMETRY in entries and ALLOMETRY not in document:
            document[ALLOMETRY] = entries[ALLOMETRY]
        for key in before | entries:
            section, _, name = key.rpartition(".")
            if key not in entries and key != ALLOMETRY:
                table = document.get(section) if section else document
                if table:
                    table.pop(name, None)
            elif key not in SECTIONS and (entries[key] != before.get(key) or key == "format"):
                table = document.setdefault(section, tomlkit.table()) if section else document
                table[name] = (
                    _as_tables(entries[key]) if key == ALTERNATIVES else inline(for_writing(key, entries[key]))
                )
        if nest(unfinished_as_written(tomllib.loads(changed := tomlkit.dumps(document)))) == nest(entries):
            fixed = changed
    if nest(unfinished_as_written(tomllib.loads(fixed))) != nest(entries):
        fixed = to_toml(nest(entries))
    lost = [piece for piece in _QUOTED_OR_COMMENT.findall(_as_toml(text)) if piece[0] == "#" and piece not in fixed]
    return "".join(f"{comment}\n" for comment in lost) + fixed
