"""Parses XML within the limits, and never expands an entity."""

from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from .._errors import InputError
from .limits import check_depth


class _Guard:
    """Takes a parser's events, and stops it at a DOCTYPE or too deep an element."""

    def __init__(self) -> None:
        self._depth = 0

    def doctype(self, name: str, public_id: str, system_id: str) -> None:
        raise InputError("it has a DOCTYPE, whose entities are not expanded. Remove it.")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        check_depth(self._depth)

    def end(self, tag: str) -> None:
        self._depth -= 1


class _Tree(_Guard):
    def __init__(self) -> None:
        super().__init__()
        self._builder = TreeBuilder()
        self.data, self.close = self._builder.data, self._builder.close

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        super().start(tag, attributes)
        self._builder.start(tag, attributes)

    def end(self, tag: str) -> None:
        super().end(tag)
        self._builder.end(tag)


def parse_xml(text: str) -> Element:
    """Return the root element."""
    root: Element = _parse(text.lstrip(), _Tree())
    return root


def check_xml(content: bytes) -> None:
    """Refuse what `parse_xml` would, before another parser is given it."""
    _parse(content, _Guard())


def _parse(content: str | bytes, target: _Guard) -> Any:
    parser = XMLParser(target=target)
    try:
        for piece in _pieces(content):
            parser.feed(piece)
        return parser.close()
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"not valid XML: {error}.") from error


def _pieces(content: str | bytes) -> Iterable[str | bytes]:
    """Cut the content up, since the parser runs to the end of a piece even after a refusal."""
    start = 0
    while start < len(content):
        # Growing, because it reads a long token again with every piece.
        end = start + max(1024, start // 8)
        yield content[start:end]
        start = end


def tag_of(element: Element) -> str:
    """Return an element's name without its namespace."""
    return element.tag.rpartition("}")[2]


def required(element: Element, name: str) -> str:
    """Return an attribute that the element must have."""
    if name not in element.attrib:
        raise InputError(f"a <{tag_of(element)}> has no {name}.")
    return element.attrib[name]
