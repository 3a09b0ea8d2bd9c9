"""Changing the values in a YAML text, and leaving every other character as its author typed it.

A dump of the whole document, even by a library that keeps comments, would change its layout and
lose the comments that follow a deleted entry.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from ruamel.yaml import YAML
from ruamel.yaml.composer import Composer
from ruamel.yaml.events import AliasEvent
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from stalc.core.errors import InputError
from stalc.mission.document import parse_document, tidied

MOST_PASSES = 30
"""A pass adds or removes one key in each mapping, and no edit touches this many."""
_PLAIN = re.compile(r"(?!(?i:null|true|false|yes|no|on|off)$)[^\W\d][\w./-]*( [\w./-]+)*")
_UNPRINTED = re.compile(r"[^ -~\xa1-\u2027\u2030-\ud7ff]")


class _Patch(NamedTuple):
    start: int
    end: int
    text: str = ""


class _Entry(NamedTuple):
    """A key with its value, or an item of a list."""

    key: str | None
    value: Node
    start: int
    """Of its key; of its dash, or of the item itself where it has none."""
    opened: int
    """Just after its colon or dash."""
    end: int


def rewritten(text: str, wanted: dict[str, Any]) -> str:
    """The text of a document that holds `wanted`. A removed entry takes its own comments along."""
    text = tidied(text).removesuffix("\n") + "\n"
    with suppress(InputError):
        for _ in range(MOST_PASSES):
            if (held := parse_document(text, "")) == wanted:
                return text
            yaml = YAML(typ="safe", pure=True)
            yaml.Composer = _AliasesInPlace
            root = _Entry(None, yaml.compose(text), 0, 0, len(text))
            for patch in sorted(_Patcher(text).patches(root, held, wanted), reverse=True):
                text = text[: patch.start] + patch.text + text[patch.end :]
    raise InputError("that part of the file is shared by a YAML anchor; change it in an editor.")


class _AliasesInPlace(Composer):
    """Gives an alias the place at which it is written, and not that of its anchor."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if not self.parser.check_event(AliasEvent):
            return super().compose_node(parent, index)
        alias = self.parser.get_event()
        return ScalarNode("alias", alias.anchor, alias.start_mark, alias.end_mark)


class _Patcher:
    """Finds the patches that bring one text a step nearer to the wanted values."""

    def __init__(self, text: str) -> None:
        self._text = text

    def patches(self, at: _Entry, old: Any, new: Any, in_flow: bool = False) -> Iterator[_Patch]:
        if old == new:
            return
        node, entries = at.value, self._entries(at.value)
        if not (entries and new and type(old) is type(new)):
            yield from self._replace(at, new, in_flow)
        elif isinstance(new, list) and len(old) != len(new):
            same = next((i for i, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), None)
            first, more = min(len(old), len(new)) if same is None else same, len(new) - len(old)
            if more > 0:
                yield self._insert(node, entries, first, new[first : first + more])
            else:
                yield self._remove(node, entries, first, first - more)
        elif isinstance(new, list):
            for entry, before, after in zip(entries, old, new, strict=True):
                yield from self.patches(entry, before, after, not _is_block(node))
        else:
            yield from self._mapping(node, entries, old, new)

    def _mapping(
        self, node: Node, entries: list[_Entry], old: dict[str, Any], new: dict[str, Any]
    ) -> Iterator[_Patch]:
        written = [entry.key for entry in entries]
        added = {k: new[k] for k in new if k not in written and (k not in old or old[k] != new[k])}
        gone = [index for index, key in enumerate(written) if key in old and key not in new]
        if added:
            yield self._insert(node, entries, len(entries), added)
        elif gone:
            yield self._remove(node, entries, gone[0], gone[0] + 1)
        else:
            for entry in entries:
                if (key := entry.key) and key in new:
                    yield from self.patches(entry, old[key], new[key], not _is_block(node))

    def _replace(self, at: _Entry, new: Any, in_flow: bool) -> Iterator[_Patch]:
        node, is_block = at.value, _is_block(at.value)
        if at.key and not in_flow and not is_block and _wants_lines(new):
            line_end = self._line_end(at.end)
            yield _Patch(at.opened, at.end)
            yield _Patch(line_end, line_end, _block(new, self._column(at.start) + 2))
        elif at.key and is_block:
            yield _Patch(at.opened, at.opened, f" {_flow(new)}")
            yield _Patch(self._line_start(self._entries(node)[0].start), self._line_end(at.end))
        elif at.end == at.opened:
            yield _Patch(at.end, at.end, f" {_flow(new)}")
        else:
            yield self._keeping_remark_in_line(_Patch(node.start_mark.index, at.end, _flow(new)))

    def _keeping_remark_in_line(self, patch: _Patch) -> _Patch:
        """A comment that was set off by several spaces stays in its column, if there is room."""
        if not (gap := re.compile(r"  +(?=#)").match(self._text, patch.end)):
            return patch
        return _Patch(patch.start, gap.end(), f"{patch.text}  ".ljust(gap.end() - patch.start))

    def _insert(self, node: Node, entries: list[_Entry], index: int, new: Any) -> _Patch:
        if not _is_block(node):
            items = _flow(new)[1:-1]
            place = entries[index - 1].end if index else entries[0].start
            return _Patch(place, place, f", {items}" if index else f"{items}, ")
        column = self._column(entries[0].start)
        if not index:
            place = entries[0].start
            return _Patch(place, place, _block(new, column)[column:] + " " * column)
        place = self._line_end(entries[index - 1].end)
        return _Patch(place, place, _block(new, column))

    def _remove(self, node: Node, entries: list[_Entry], first: int, stop: int) -> _Patch:
        start, end = entries[first].start, entries[stop - 1].end
        line_start = self._line_start(start)
        if _is_block(node) and not self._text[line_start:start].strip():
            return _Patch(line_start, self._line_end(end))
        if stop < len(entries):
            return _Patch(start, entries[stop].start)
        before = entries[first - 1].end
        return _Patch(start if "#" in self._text[before:start] else before, end)

    def _entries(self, node: Node) -> list[_Entry]:
        if isinstance(node, MappingNode):
            return [self._keyed(key, value) for key, value in node.value]
        entries: list[_Entry] = []
        for item in node.value if isinstance(node, SequenceNode) else ():
            start = opened = item.start_mark.index
            if _is_block(node):
                since = self._line_end(entries[-1].end) if entries else node.start_mark.index
                opened = self._after(r"(?:\s|#.*|[&!]\S*)*-", since)
                start = opened - 1
            entries.append(_Entry(None, item, start, opened, self._end(item, opened)))
        return entries

    def _keyed(self, key: Node, value: Node) -> _Entry:
        opened = self._after(r"\s*:?", key.end_mark.index)
        return _Entry(key.value, value, key.start_mark.index, opened, self._end(value, opened))

    def _end(self, node: Node, opened: int) -> int:
        """The parser's own mark for a block lies beyond the comments that follow it."""
        if _is_block(node):
            return self._entries(node)[-1].end
        if isinstance(node, ScalarNode) and not (node.value or node.style):
            return opened
        return len(self._text[: node.end_mark.index].rstrip())

    def _after(self, pattern: str, since: int) -> int:
        found = re.compile(pattern).match(self._text, since)
        return found.end() if found else since

    def _line_start(self, index: int) -> int:
        return self._text.rfind("\n", 0, index) + 1

    def _line_end(self, index: int) -> int:
        return self._text.index("\n", index) + 1

    def _column(self, index: int) -> int:
        return index - self._line_start(index)


def _is_block(node: Node) -> bool:
    return isinstance(node, MappingNode | SequenceNode) and not node.flow_style


def _wants_lines(value: Any) -> bool:
    """Sections and lists of them get a line for each entry, but a position stays on one."""
    if isinstance(value, dict):
        return bool(value) and "lat" not in value
    return isinstance(value, list) and any(
        _wants_lines(item) or isinstance(item, list) for item in value
    )


def _block(value: Any, column: int) -> str:
    margin = " " * column
    if isinstance(value, dict):
        return "".join(
            f"{margin}{_flow(key)}:"
            + (f"\n{_block(part, column + 2)}" if _wants_lines(part) else f" {_flow(part)}\n")
            for key, part in value.items()
        )
    return "".join(
        f"{margin}- "
        + (_block(item, column + 2)[column + 2 :] if _wants_lines(item) else f"{_flow(item)}\n")
        for item in value
    )


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_flow(key)}: {_flow(part)}' for key, part in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if not isinstance(value, str):
        return json.dumps(value)
    if _PLAIN.fullmatch(value):
        return value
    # The reader tidies what follows a comma or a brace, in quotes too, unless that is escaped.
    quoted = re.sub(r":(?=[\[{])", r"\\x3a", json.dumps(value, ensure_ascii=False))
    return _UNPRINTED.sub(lambda found: f"\\U{ord(found[0]):08x}", quoted)
