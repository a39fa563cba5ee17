"""Settings as frozen dataclasses whose fields know how to read themselves.

A reader takes a raw value and its key, and returns the clean value or raises `InputError`, one
line per problem. Containers gather their children's lines, so a file is reported as a whole.
"""

import dataclasses
import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

from sensor_game_planner.inputs.errors import InputError, suggestion
from sensor_game_planner.inputs.yaml_file import load_yaml

T = TypeVar('T')
Reader = Callable[[Any, str], T]
_FOLDER: ContextVar[Path] = ContextVar('folder')
LARGEST = 1e9  # no length, time or count here is larger, and squares of it stay finite in float32


def setting(default: T, reader: Reader[Any]) -> T:
    return dataclasses.field(default=default, metadata={'reader': reader})


def remark(reader: Reader[Any]) -> Any:
    """A list that is only for people to read, so settings that differ in it are still equal."""
    return dataclasses.field(default=(), compare=False, metadata={'reader': reader})


def required(reader: Reader[Any]) -> Any:
    return dataclasses.field(metadata={'reader': reader})


def subsection(kind: type[T]) -> T:
    return setting(kind(), section(kind))


def refuse(key: str, expected: str, value: Any) -> InputError:
    shown = 'nothing' if value is None else reprlib.repr(value)
    return InputError(f'{key}: expected {expected}, got {shown}')


def number(low: float = -LARGEST, high: float = LARGEST, *, above: bool = False) -> Reader[float]:
    """Read a finite number from `low` (or `above` it) to `high`."""

    def read(value: Any, key: str) -> float:
        try:
            result = float(value.replace('\u2212', '-') if isinstance(value, str) else value)
        except (TypeError, ValueError, OverflowError):
            comma = isinstance(value, str) and ',' in value
            expected = 'a number with a decimal point and no comma' if comma else 'a finite number'
            raise refuse(key, expected, value) from None
        if isinstance(value, bool) or not math.isfinite(result):
            raise refuse(key, 'a finite number', value)
        if result < low or (above and result == low):
            raise refuse(key, f'a number {"above" if above else "of at least"} {low:.12g}', result)
        if result > high:
            raise refuse(key, f'a number of at most {high:.12g}', result)
        return result + 0.0  # no negative zero

    return read


positive = number(0, above=True)
non_negative = number(0)
probability = number(0, 1)


def integer(low: int, high: float = LARGEST) -> Reader[int]:
    def read(value: Any, key: str) -> int:
        result = number(low, high)(value, key)
        if not result.is_integer():
            raise refuse(key, 'a whole number', result)
        return int(result)

    return read


seed_number = integer(0, 2**53)


def format_version(newest: int) -> Reader[int]:
    def read(value: Any, key: str) -> int:
        if (version := integer(1)(value, key)) > newest:
            raise InputError(f'{key}: {version} is from a later release; this one reads {newest}')
        return version

    return read


def boolean(value: Any, key: str) -> bool:
    word = str(value).lower() if isinstance(value, str | bool) else ''
    if word not in ('true', 'yes', 'on', 'false', 'no', 'off'):
        raise refuse(key, 'true or false', value)
    return word in ('true', 'yes', 'on')


def text(value: Any, key: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise refuse(key, 'text', value)
    return value.strip()


def file_path(value: Any, key: str) -> str:
    """Read a path, which is relative to the file that names it."""
    return str(_FOLDER.get(Path()).absolute() / Path(text(value, key)).expanduser())


def choice(names: Iterable[str]) -> Reader[str]:
    def read(value: Any, key: str) -> str:
        name = text(value, key).lower()
        if name not in names:
            raise InputError(f'{key}: {reprlib.repr(value)} is unknown; {suggestion(name, names)}')
        return name

    return read


def optional(reader: Reader[T]) -> Reader[T | None]:
    return lambda value, key: None if value is None else reader(value, key)


def sequence(reader: Reader[T], shortest: int, longest: int) -> Reader[tuple[T, ...]]:
    def read(value: Any, key: str) -> tuple[T, ...]:
        if not isinstance(value, list | tuple) or not shortest <= len(value) <= longest:
            length = shortest if shortest == longest else f'{shortest} to {longest}'
            raise refuse(key, f'a list of {length} items', value)
        return tuple(_read_all([(reader, item, f'{key}[{i}]') for i, item in enumerate(value)]))

    return read


def one_or_more(reader: Reader[T], shortest: int, longest: int) -> Reader[tuple[T, ...]]:
    """Read a list, which may be written as its only item."""
    several = sequence(reader, shortest, longest)
    return lambda v, key: several(v, key) if isinstance(v, list | tuple) else (reader(v, key),)


pair = sequence(number(), 2, 2)


def interval(value: Any, key: str) -> tuple[float, float]:
    low, high = pair(value, key)
    if low >= high:
        raise refuse(key, '[low, high] with low below high', [low, high])
    return low, high


def section(kind: type[T]) -> Reader[T]:
    """Read a mapping into the dataclass `kind`.

    If it has them, its `completed(mapping)` fills in keys first, and its `problems()` are raised.
    """
    fields = {f.name: f for f in dataclasses.fields(kind) if f.init}  # type: ignore[arg-type]

    def read_field(entry: tuple[str, Any], key: str) -> Any:
        name, value = entry
        if name not in fields:
            raise InputError(f'{key}: unknown key; {_key_hint(str(name), kind)}')
        return _reader_of(fields[name])(value, key)

    def read(value: Any, key: str) -> T:
        if not isinstance(value, Mapping | None):
            raise refuse(key or 'the file', f'keys such as `{next(iter(fields))}: ...`', value)
        given = {name: None for name, f in fields.items() if f.default is f.default_factory}
        given.update(getattr(kind, 'completed', dict)(value or {}))
        prefix = f'{key}.' if key else ''
        values = _read_all([(read_field, item, f'{prefix}{item[0]}') for item in given.items()])
        result = kind(**dict(zip(given, values, strict=True)))
        if problems := [prefix + line for line in getattr(result, 'problems', tuple)()]:
            raise InputError('\n'.join(problems))
        return result

    return read


def load(kind: type[T], path: Path | None) -> T:
    """Read a YAML file into `kind`. No file means the defaults, and an empty one its `WHEN_EMPTY`."""
    if path is None:
        return section(kind)(None, '')
    if (content := load_yaml(path)) in (None, {}):
        content = getattr(kind, 'WHEN_EMPTY', None)
    token = _FOLDER.set(path.parent)
    try:
        return section(kind)(content, '')
    except InputError as error:
        raise InputError('\n'.join(f'{path}: {line}' for line in str(error).split('\n'))) from None
    finally:
        _FOLDER.reset(token)


def _reader_of(field: 'dataclasses.Field[Any]') -> Reader[Any]:
    """A plain field, as in a user's own sensor, is read by its annotation."""
    plain = {'float': number(), 'int': integer(-int(LARGEST)), 'bool': boolean, 'str': text}
    annotation = str(getattr(field.type, '__name__', field.type))
    return field.metadata.get('reader') or plain.get(annotation, _refuse_type)


def _refuse_type(value: Any, key: str) -> None:
    raise InputError(f'{key}: a scenario can set only fields of type float, int, bool and str')


def _key_hint(name: str, kind: Any) -> str:
    if name.isdigit():
        return 'is it from a decimal comma? Write 1.5, not 1,5'
    if ':' in name:
        return 'put a space after the colon'
    if name in vars(kind).get('__annotations__', ()) and '__dataclass_fields__' not in vars(kind):
        return f'the class {kind.__name__} needs the line @dataclass(frozen=True)'
    for field in dataclasses.fields(kind):
        if name in getattr(field.default, '__dataclass_fields__', ()):
            return f"did you mean '{field.name}.{name}'?"
    return suggestion(name, (field.name for field in dataclasses.fields(kind)))


def _read_all(jobs: Sequence[tuple[Reader[T], Any, str]]) -> list[T]:
    results, problems = [], []
    for reader, value, key in jobs:
        try:
            results.append(reader(value, key))
        except InputError as error:
            problems.append(str(error))
            if len(problems) == 20:  # more would bury the first
                break
    if problems:
        raise InputError('\n'.join(problems))
    return results
