"""Loading YAML without the surprises of YAML 1.1."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.text import read_text

MAX_MEGABYTES = 1
_SURROGATES = re.compile('[\ud800-\udbff][\udc00-\udfff]')


class _Loader(yaml.SafeLoader):
    """Leaves scalars as text for the schema to read: YAML 1.1 takes `010` for 8, `1:30` for 90."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"the key '{key.value}' is given twice", problem_mark=key.start_mark
                )
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)

    def construct_scalar(self, node: Any) -> Any:
        """JSON, as in a record, writes an emoji as two escapes, which PyYAML leaves apart."""
        text = str(super().construct_scalar(node))
        return _SURROGATES.sub(
            lambda pair: pair[0].encode('utf-16', 'surrogatepass').decode('utf-16'), text
        )


_Loader.add_implicit_resolver('tag:yaml.org,2002:null', re.compile('^(~|null|Null|NULL|)$'), None)


def load_yaml(path: Path) -> Any:
    """Return nested dicts and lists of strings and None."""
    text = read_text(path, MAX_MEGABYTES).replace('\xa0', ' ')
    text = re.sub('[\x80-\x9f]', '\ufffd', text)  # from a comment in some other code page
    try:
        return yaml.load(re.sub(r'[ \t]+$', '', text, flags=re.MULTILINE), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f', line {error.problem_mark.line + 1}' if error.problem_mark else ''
        hint = ' (indent with spaces, not tabs)' if r"'\t'" in str(error.problem) else ''
        raise InputError(f'{path}{line}: {error.problem}{hint}') from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f'{path}: not YAML: {error}') from None
    except RecursionError:
        raise InputError(f'{path}: nested too deeply') from None
