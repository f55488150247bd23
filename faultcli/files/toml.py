"""TOML files checked against a typed table, with errors that name the key."""

import json
import math
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import msgspec

from faultcli.errors import InputError
from faultcli.files.disk import read_bytes
from faultcli.files.text import decode
from faultcli.files.typed import character_name, parse_ratio, plain_toml

FORMAT_VERSION = 1  # of every file that users store: line, network, scenario, cases and results
MAX_TOML_BYTES = 16 * 2**20
MAX_DEPTH = 32  # parts of a key, or tables and lists within each other; our own files need five
MAX_TABLES = 250_000  # with lists; the parser takes about a kilobyte for each
MAX_VALUES = 1_000_000

# One that is never closed runs to the end, so that no text is searched twice.
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?|#[^\n]*'''
    r"""|'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*'?""",
    re.DOTALL,
)

# No quantity of a power system comes near these bounds, and within them no product overflows.
Positive = Annotated[float, msgspec.Meta(gt=0, le=1e9)]
NonNegative = Annotated[float, msgspec.Meta(ge=0, le=1e9)]
Frequency = Annotated[float, msgspec.Meta(ge=10, le=500)]


class Table(msgspec.Struct, forbid_unknown_fields=True, kw_only=True):
    """A TOML table in which an unknown key is an error."""


T = TypeVar("T", bound=Table)


def read_toml_text(path: Path) -> str:
    text, _ = decode(read_bytes(path, MAX_TOML_BYTES), str(path))
    text = plain_toml(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00"))
    _require_modest(text, path)
    return text


def read_toml(path: Path) -> dict[str, Any]:
    """The keys of a file in any common encoding, less its `format_version`."""
    text = read_toml_text(path)
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}{_syntax_hint(text, str(error))}") from None
    _require_shallow(data, path)
    version = data.pop("format_version", FORMAT_VERSION)
    if isinstance(version, str) and re.fullmatch(r"\s*[0-9]{1,6}(\.0)?\s*", version):
        raise InputError(
            f"{path}: format_version is a number; write format_version = {version.strip()}, without quotes"
        )
    if version != FORMAT_VERSION and not (isinstance(version, int) and version > FORMAT_VERSION):
        raise InputError(f"{path}: format_version is {version!r}, which is no version; write {FORMAT_VERSION}")
    if version != FORMAT_VERSION:
        raise InputError(f"{path}: format_version is {version!r}, and this faultcli reads {FORMAT_VERSION}; upgrade it")
    return data


def load_toml(path: Path, table: type[T]) -> T:
    """Read and validate a file."""
    return validate(read_toml(path), table, path)


def validate(data: dict[str, Any], table: type[T], path: Path) -> T:
    """Check keys that were read from `path`."""
    _require_finite(data, path)
    try:
        return msgspec.convert(_with_ratios(data, f"{path}: "), table)
    except msgspec.ValidationError as error:
        raise InputError(f"{path}: {_explain(str(error), table)}") from None


def toml_document(document: Mapping[str, Any]) -> str:
    """Keys, then tables and lists of tables, one level deep. Keys whose value is None are left out."""

    def keys(table: Mapping[str, Any]) -> str:
        return "".join(f"{key} = {toml_value(value)}\n" for key, value in table.items() if value is not None)

    text = keys({key: value for key, value in document.items() if not isinstance(value, Mapping | list)})
    for key, value in document.items():
        if isinstance(value, Mapping):
            text += f"\n[{key}]\n{keys(value)}"
        elif isinstance(value, list):
            text += "".join(f"\n[[{key}]]\n{keys(table)}" for table in value)
    return text


def toml_value(value: object) -> str:
    """A string, number, list or inline table as TOML."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _require_modest(text: str, path: Path) -> None:
    """Refuse what would swamp the parser, whose memory grows with the square of a key's parts."""
    if len(text) <= MAX_TABLES and all(line.count(".") < MAX_DEPTH for line in text.split("\n")):
        return  # too short for any limit
    bare = _STRING_OR_COMMENT.sub(lambda found: "s" + "\n" * found[0].count("\n"), text)
    bare = bare.replace(" ", "").replace("\t", "")
    if long := re.search(rf"(?<![\w.-])(?:[\w-]++\.){{{MAX_DEPTH}}}", bare):
        line = bare.count("\n", 0, long.start()) + 1
        raise InputError(f"{path}: line {line}: a key's dotted parts are over the limit of {MAX_DEPTH}; shorten it")
    if bare.count("=") + bare.count(",") > MAX_VALUES:
        raise InputError(f"{path}: its values are over the limit of {MAX_VALUES:,}; split the file")
    tables = bare.count("[") - bare.count("[[") + bare.count("{")
    if tables <= MAX_TABLES:  # each dot in a key or a table's name makes a table too
        tables += "".join(re.findall(r"(?m)^\[+[\w.-]++|(?<![\w.-])[\w.-]++(?==)", bare)).count(".")
    if tables > MAX_TABLES:
        raise InputError(f"{path}: its tables and lists are over the limit of {MAX_TABLES:,}; split the file")


def _require_shallow(data: dict[str, Any], path: Path) -> None:
    level: list[Any] = [data]
    for _ in range(MAX_DEPTH + 1):
        items = [item for outer in level for item in (outer.values() if isinstance(outer, dict) else outer)]
        if not (level := [item for item in items if isinstance(item, (dict, list))]):
            return
    raise InputError(f"{path}: its tables and lists nest over the limit of {MAX_DEPTH} deep; flatten them")


def _with_ratios(value: Any, where: str) -> Any:
    """The keys, with each ratio that is written as on a nameplate turned into a number."""
    if not isinstance(value, dict):
        return value
    keys: dict[str, Any] = {}
    for key, item in value.items():
        if isinstance(item, list):
            keys[key] = [_with_ratios(entry, f"{where}{key} {number}: ") for number, entry in enumerate(item, 1)]
        elif key.endswith("_ratio") and isinstance(item, str):
            keys[key] = parse_ratio(item)
            if keys[key] is None:
                raise InputError(
                    f'{where}{key}: {item!r} is no clear ratio; write primary and then secondary, as "1200:5" or '
                    '"230000/115", or one number'
                )
        else:
            keys[key] = _with_ratios(item, f"{where}{key}: ")
    return keys


def _require_finite(value: object, path: Path, key: str = "") -> None:
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{path}: {key} is {value}; give a finite number")
    if isinstance(value, dict):
        for name, item in value.items():
            _require_finite(item, path, name)
    elif isinstance(value, list):
        for item in value:
            _require_finite(item, path, key)


def _syntax_hint(text: str, message: str) -> str:
    found = re.search(r"line (\d+)", message)
    lines = text.split("\n")
    line = lines[int(found[1]) - 1] if found and int(found[1]) <= len(lines) else ""
    if re.search(r"=\s*-?\d+,\d", line):
        return "; write decimals with a point"
    if line.lstrip().startswith("```"):
        return "; delete the lines of backticks that were pasted with the text"
    if ratio := re.search(r"_ratio\s*=\s*([\d.]+\s*[:/]\s*[\d.]+)", line):
        return f'; put the ratio in quotes, as "{ratio[1]}"'
    if curly := re.search("[“”„‘’]", line):
        return f'; the line has {character_name(curly[0])}, so use straight quotes (")'
    if odd := re.search(r"[^\t -~]", re.sub(r"""#.*|"[^"]*"|'[^']*'""", "", line)):
        return f"; the line has {character_name(odd[0])} outside quotes, so retype or delete it"
    return "; write paths with / or in 'single quotes'" if "\\" in line else ""


def _explain(message: str, table: type[Table]) -> str:
    """Reword msgspec's message, whose places read `$.section[0].kind`, in TOML's terms."""
    problem, _, place = message.partition(" - at `$")
    steps = re.findall(r"\.(\w+)(?:\[(\d+)\])?", place)
    where = "".join(f"{key} {int(index) + 1}: " if index else f"{key}: " for key, index in steps)
    if found := re.match(r"Object contains unknown field `(.*)`", problem, re.DOTALL):
        import difflib

        known = [field.encode_name for field in _type_at(table, steps).fields]
        nearest = difflib.get_close_matches(found[1].lower(), known, n=1, cutoff=0.5)
        advice = f"did you mean {nearest[0]!r}?" if nearest else f"the keys here are {', '.join(known)}"
        return f"{where}unknown key {found[1]!r}; {advice}"
    if found := re.match(r"Object missing required field `(.*)`", problem):
        return f"{where}the key {found[1]!r} is missing"
    if found := re.match(r"Invalid enum value (.*)", problem):
        return f"{where}{found[1]} is not one of {', '.join(map(str, _type_at(table, steps).values))}"
    problem = problem.replace(" | null", "").replace("`", "")
    for word, plain in (("float", "a number"), ("int", "a whole number"), ("str", "text"), ("object", "a table")):
        problem = re.sub(rf"\b{word}\b", plain, problem)
    return where + problem[0].lower() + problem[1:]


def _type_at(table: type[Table], steps: list[tuple[str, str]]) -> Any:
    import msgspec.inspect

    kind: Any = msgspec.inspect.type_info(table)
    for key, _ in steps:
        kind = next(field.type for field in kind.fields if field.encode_name == key)
        while hasattr(kind, "types") or hasattr(kind, "item_type"):  # look through "X | None" and lists
            kind = kind.types[0] if hasattr(kind, "types") else kind.item_type
    return kind
