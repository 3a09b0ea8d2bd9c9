"""Reading the YAML and JSON that people write, whatever editor they wrote it in."""

import codecs
import json
import re
from pathlib import Path
from typing import Any

import yaml

from stalc.core.errors import InputError

MAX_BYTES = 32_000_000
MAX_DEPTH = 32
MAX_YAML_VALUES = 200_000
"""Aliases count each time that they are used, so a small file cannot unfold into a huge one."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TOO_DEEP = f"it is nested more than {MAX_DEPTH} levels deep"
_TOO_MANY = f"it holds more than {MAX_YAML_VALUES:,} values"
_PASTED_SPACE = re.compile(r"(?:^|(?<=[-:,]))[ \xa0]+", re.MULTILINE)
"""Text from a web page or a word processor has no-break spaces where YAML needs plain ones."""
_TAG = "tag:yaml.org,2002:"


def read_text(path: Path) -> str:
    """The text of a UTF-8, UTF-16 or Windows-1252 file, with plain line ends."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB.")
    for encoding in _encodings(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path} is not a text file.")


def read_document(path: Path) -> dict[str, Any]:
    """The keys and values of a YAML file, or of a JSON file if its name says so."""
    text = read_text(path)
    if path.suffix.lower() == ".json":
        return parse_document(text, str(path), is_json=True)
    return parse_document(text, str(path))


def parse_document(text: str, source: str, *, is_json: bool = False) -> dict[str, Any]:
    """`read_document` for text at hand. `source` names it in messages."""
    try:
        document = (
            _parse_json(text)
            if is_json
            else yaml.load(_PASTED_SPACE.sub(_plain_spaces, text), _Loader)
        )
        _check_size(document, MAX_BYTES if is_json else MAX_YAML_VALUES)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: not valid JSON: {error.msg}.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        begun = error.context_mark
        context = f" ({error.context} from line {begun.line + 1})" if begun else ""
        tab = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{source}{line}: {error.problem}{context}{tab}.") from None
    except RecursionError:
        raise InputError(f"{source}: {_TOO_DEEP}.") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{source}: {str(error).splitlines()[0]}.") from None
    if document is None:
        raise InputError(f"{source} is empty.")
    if not isinstance(document, dict):
        raise InputError(f"{source} should hold keys and their values.")
    return document


def _encodings(raw: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return (encoding,)
    if b"\0" in raw[:2]:
        return ("utf-16-be" if raw[0] == 0 else "utf-16-le",)
    return "utf-8", "cp1252"


def _plain_spaces(spaces: re.Match[str]) -> str:
    return " " * len(spaces[0])


def _parse_json(text: str) -> Any:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if key in mapping:
                raise ValueError(f"duplicate key '{key}'")
            mapping[key] = value
        return mapping

    return json.loads(text, object_pairs_hook=once_each) if text.strip() else None


def _check_size(document: Any, most: int) -> None:
    level, count = [document], 0
    for _ in range(MAX_DEPTH + 1):
        below: list[Any] = []
        for value in level:
            if isinstance(value, dict | list):
                below.extend(value.values() if isinstance(value, dict) else value)
                if count + len(below) > most:
                    raise ValueError(_TOO_MANY)
        if not below:
            return
        level, count = below, count + len(below)
    raise ValueError(_TOO_DEEP)


class _Loader(yaml.SafeLoader):
    """Knows numbers, null and text only: `no` is a word, `010` is ten and `1e3` a thousand."""

    yaml_implicit_resolvers: dict[Any, Any] = {}
    values = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._count(1)
        return super().compose_node(parent, index)

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        super().flatten_mapping(node)
        self._count(len(node.value))

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                continue
            if key.value in lines:
                problem = f"duplicate key '{key.value}', first given on line {lines[key.value]}"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            lines[key.value] = key.start_mark.line + 1
            if key.tag != _TAG + "merge":
                key.tag = _TAG + "str"
        return node

    def _count(self, values: int) -> None:
        self.values += values
        if self.values > 2 * MAX_YAML_VALUES:  # Keys count here too.
            raise ValueError(_TOO_MANY)


def _refuse_tag(_: _Loader, node: yaml.Node) -> None:
    problem = f"the tag '{node.tag.replace(_TAG, '!!')}' is not allowed"
    raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


for _kind, _pattern in {
    "null": r"~|null|Null|NULL|",
    "merge": r"<<",
    "int": r"[-+]?[0-9]+",
    "float": r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?",
}.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(rf"(?:{_pattern})\Z"), None)
_Loader.yaml_constructors = {
    None: _refuse_tag,
    _TAG + "int": lambda loader, node: int(loader.construct_scalar(node)),
    _TAG + "float": lambda loader, node: float(loader.construct_scalar(node)),
    **{
        _TAG + k: yaml.SafeLoader.yaml_constructors[_TAG + k] for k in ("null", "str", "seq", "map")
    },
}
