"""XML for KML and GPX, with no entities and no references to other files."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sensor_game_planner.inputs.errors import InputError


class MalformedXml(InputError):
    """The text stops being XML at some line, as a file that is cut short does."""


def parse_xml(text: str, on_element: Callable[[Element], None] = lambda _: None) -> Element:
    """Return the root. `on_element` gets each element as it closes, even if an error follows.

    Prefixes are dropped unchecked, since Google Earth has been known to leave some undeclared.
    """
    builder, parser = TreeBuilder(), expat.ParserCreate()

    def refuse_entity(*_: object) -> None:
        raise InputError('it declares XML entities, which no map or track needs')

    parser.StartElementHandler = lambda tag, keys: builder.start(tag.rpartition(':')[2], keys)
    parser.EndElementHandler = lambda tag: on_element(builder.end(tag.rpartition(':')[2]))
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:  # the text is decoded already, whatever its declaration says
        parser.Parse(re.sub(r'<\?xml\s[^>]*>', '', text, count=1), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise MalformedXml(f'line {error.lineno}: not XML: {cause}') from None
    return builder.close()
