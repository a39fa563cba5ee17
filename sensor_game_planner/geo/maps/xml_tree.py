"""XML for KML and GPX, with no entities and no references to other files."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sensor_game_planner.inputs.errors import InputError


def parse_xml(text: str) -> Element:
    """Prefixes are dropped unchecked, since Google Earth has been known to leave some undeclared."""
    builder, parser = TreeBuilder(), expat.ParserCreate()

    def refuse_entity(*_: object) -> None:
        raise InputError('it declares XML entities, which no map needs')

    parser.StartElementHandler = lambda tag, keys: builder.start(tag.rpartition(':')[2], keys)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(':')[2])
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:  # the text is decoded already, whatever its declaration says
        parser.Parse(re.sub(r'<\?xml\s[^>]*>', '', text, count=1), True)
    except expat.ExpatError as error:
        raise InputError(f'line {error.lineno}: not XML: {expat.ErrorString(error.code)}') from None
    return builder.close()
