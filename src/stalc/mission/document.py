"""Reading the YAML and JSON that people write, whatever editor they wrote it in."""

import io
import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import chardet
from ruamel.yaml import YAML
from ruamel.yaml.composer import Composer
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from stalc.core.errors import InputError

MAX_BYTES = 32_000_000
MAX_DEPTH = 32
MAX_YAML_VALUES = 200_000
"""Aliases count each time that they are used, so a small file cannot unfold into a huge one."""

_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_TOO_DEEP = f"it is nested more than {MAX_DEPTH} levels deep"
_TOO_MANY = f"it holds more than {MAX_YAML_VALUES:,} values"
_PASTED_SPACE = re.compile(r"(?:^|(?<=[-:,]))[ \xa0]+", re.MULTILINE)
"""Text from a web page or a word processor has no-break spaces where YAML needs plain ones."""
_TIGHT_COLON = re.compile(r"([{,]\s*\w+:)(?=[\[{])")
"""People type `{position:[1, 2]}`, where YAML 1.2 needs a space after the colon."""
_TAG = "tag:yaml.org,2002:"
_HARMLESS_TAGS = ("!", "!!null", "!!int", "!!float", "!!str", "!!seq", "!!map")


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
    encoding = chardet.detect(raw, include_encodings=_ENCODINGS, max_bytes=MAX_BYTES)["encoding"]
    if encoding:
        with suppress(UnicodeError):
            return io.TextIOWrapper(io.BytesIO(raw), encoding).read()
    raise InputError(f"{path} is not a text file in UTF-8, UTF-16 or Windows-1252.")


def read_document(path: Path) -> dict[str, Any]:
    """The keys and values of a YAML file, or of a JSON file if its name says so."""
    text = read_text(path)
    if path.suffix.lower() == ".json":
        return parse_document(text, str(path), is_json=True)
    return parse_document(text, str(path))


def parse_document(text: str, source: str, *, is_json: bool = False) -> dict[str, Any]:
    """`read_document` for text at hand. `source` names it in messages."""
    try:
        document = _parse_json(text) if is_json else _parse_yaml(text)
        _check_size(document, MAX_BYTES if is_json else MAX_YAML_VALUES)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: not valid JSON: {error.msg}.") from None
    except MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        begun = error.context_mark
        context = f" ({error.context} from line {begun.line + 1})" if begun else ""
        tab = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{source}{line}: {error.problem}{context}{tab}.") from None
    except RecursionError:
        raise InputError(f"{source}: {_TOO_DEEP}.") from None
    except (YAMLError, ValueError, AssertionError) as error:  # The last: an unknown %YAML.
        raise InputError(f"{source}: {str(error).splitlines()[0]}.") from None
    if document is None:
        raise InputError(f"{source} is empty.")
    if not isinstance(document, dict):
        raise InputError(f"{source} should hold keys and their values.")
    return document


def tidied(text: str) -> str:
    """YAML with the spaces that it needs, where people leave them out or paste other ones."""
    text = _PASTED_SPACE.sub(lambda spaces: " " * len(spaces[0]), text)
    return _TIGHT_COLON.sub(r"\1 ", text)


def _parse_yaml(text: str) -> Any:
    yaml = YAML(typ="safe", pure=True)
    yaml.Composer, yaml.Constructor = _Composer, _Constructor
    yaml.composer.warn_double_anchors = False
    return yaml.load(tidied(text))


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


class _Composer(Composer):
    """Builds YAML's tree within the size limit, with no tags and with each key once, as text."""

    nodes = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.nodes += 1
        if self.nodes > 2 * MAX_YAML_VALUES:  # Keys count here too.
            raise ValueError(_TOO_MANY)
        event = self.parser.peek_event()
        tag = str(getattr(event, "tag", None) or "!").replace(_TAG, "!!")
        if tag not in _HARMLESS_TAGS:
            raise MarkedYAMLError(None, None, f"the tag '{tag}' is not allowed", event.start_mark)
        return super().compose_node(parent, index)

    def compose_mapping_node(self, anchor: Any) -> Any:
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if not isinstance(key, ScalarNode):
                raise MarkedYAMLError(None, None, "a key should be a word", key.start_mark)
            if key.value in lines:
                problem = f"duplicate key '{key.value}', first given on line {lines[key.value]}"
                raise MarkedYAMLError(None, None, problem, key.start_mark)
            lines[key.value] = key.start_mark.line + 1
            if key.tag != _TAG + "merge":
                key.tag = _TAG + "str"
        return node


class _Constructor(SafeConstructor):
    """Leaves all but decimal numbers and null as text, for the mission's model to judge.

    `true` may name a robot, and `2024_05` or `2024-05-01` a folder of tiles.
    """

    entries = 0

    def flatten_mapping(self, node: MappingNode) -> None:
        super().flatten_mapping(node)
        self.entries += len(node.value)
        if self.entries > 2 * MAX_YAML_VALUES:
            raise ValueError(_TOO_MANY)

    def number_or_text(self, node: Node) -> int | float | str:
        text, kind = self.construct_scalar(node), int if node.tag == _TAG + "int" else float
        return kind(text) if set(text) <= set("0123456789+-.eE") else text


for _name in ("int", "float"):
    _Constructor.add_constructor(_TAG + _name, _Constructor.number_or_text)
for _name in ("bool", "timestamp", "value", "yaml"):
    _Constructor.add_constructor(_TAG + _name, _Constructor.construct_yaml_str)
