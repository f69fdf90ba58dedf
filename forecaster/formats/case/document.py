"""Read a case.toml and check it against a schema, with errors that name the key."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from forecaster import limits
from forecaster.case.names import fold
from forecaster.case.typed_options import from_percent
from forecaster.errors import InputError, suggestion
from forecaster.formats.case.migrations import from_format_1
from forecaster.formats.sheets import read_table_file, split_sheet
from forecaster.formats.table import InputTable
from forecaster.formats.text import TextFile, find_file, read_text

FORMAT = 2


class TomlTable(BaseModel):
    """A table of a case file. Keys match in any letter case; an unknown one is refused."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)
    companions: ClassVar[Mapping[str, str]] = {}
    """The keys that would have no effect without another, each to that other."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        names = {fold(name): name for name in cls.model_fields}
        for key, value in data.items():
            if fold(key) not in names:
                raise ValueError(f"unknown key '{key}'. {suggestion(key, cls.model_fields)}")
            if isinstance(value, bool) and "bool" not in str(
                cls.model_fields[names[fold(key)]].annotation
            ):
                raise ValueError(f"'{key}' cannot be true or false. Give it a value.")
        if len({fold(key) for key in data}) < len(data):
            raise ValueError("a key is given twice, in different spellings. Keep one.")
        given = {names[fold(key)]: value for key, value in data.items()}
        return {
            name: _fractions(value)
            if _takes_only_numbers(cls.model_fields[name].annotation)
            else value
            for name, value in given.items()
        }

    @model_validator(mode="after")
    def _with_companions(self) -> Self:
        for key, companion in self.companions.items():
            if key in self.model_fields_set and companion not in self.model_fields_set:
                raise ValueError(f"'{key}' needs '{companion}'. Set that, or remove it.")
        return self

    def require_keys(self, choice: str, keys: Mapping[str, str]) -> None:
        """Check the keys that depend on the value of the key ``choice``.

        ``keys`` lists those of each value, with spaces between. One that ends in ? is optional.
        """
        value = getattr(self, choice)
        own = keys[value].split()
        for key in own:
            if not key.endswith("?") and key not in self.model_fields_set:
                raise ValueError(f"{choice} = '{value}' needs the key '{key}'. Add it.")
        others = set(" ".join(keys.values()).replace("?", "").split())
        if unused := (others - {key.rstrip("?") for key in own}) & self.model_fields_set:
            raise ValueError(
                f"{choice} = '{value}' does not use the key '{min(unused)}'. Remove it."
            )


def _takes_only_numbers(kind: Any) -> bool:
    """Say whether a key takes decimal numbers, and no text that it would read for itself."""

    def within(kind: Any) -> list[Any]:
        return [kind, *(inner for part in get_args(kind) for inner in within(part))]

    return float in (kinds := within(kind)) and str not in kinds


def _fractions(value: Any) -> Any:
    """Return a value, a list or a table by year, with each "75%" in it as 0.75."""
    if isinstance(value, dict):
        return {key: from_percent(each) for key, each in value.items()}
    return list(map(from_percent, value)) if isinstance(value, list) else from_percent(value)


Schema = TypeVar("Schema", bound=TomlTable)


class Document:
    """A case.toml and the tables beside it.

    Attributes:
        data: its keys, brought up to the present format.
        inputs: each file read so far, to its SHA-256.
        notes: what the analyst should know about how the tables were read.
    """

    def __init__(self, path: Path) -> None:
        source = read_text(path, limits.CASE_BYTES)
        self.path, self.folder = path, path.parent
        self.inputs = {str(path): source.sha256}
        self.notes: list[str] = []
        self.data = _parse(source)
        head = {fold(key): value for key, value in self.data.items()}
        self._spellings: dict[str, str] = {}
        self._full_paths: dict[str, str] = {}
        if "format" not in head:
            raise InputError(f"{path} has no format version. Begin it with: format = {FORMAT}")
        if head["format"] in (1, "1"):
            self.data, self._spellings = from_format_1(self.data, self.error)
        elif head["format"] not in (FORMAT, str(FORMAT)):
            raise InputError(
                f"{path} has format = {head['format']!r}, and this release reads formats 1 to "
                f"{FORMAT}. Upgrade Forecaster, or correct the number."
            )

    def validate(self, schema: type[Schema]) -> Schema:
        """Return the file as ``schema``, or raise an error for its first fault."""
        try:
            return schema.model_validate(self.data)
        except ValidationError as error:
            faults = error.errors()
        # Of a union's alternatives, the one that got furthest is the one that was meant.
        first, _ = self._key(faults[0]["loc"])
        near = [fault for fault in faults if self._key(fault["loc"])[0].startswith(first)]
        fault = max(
            near,
            key=lambda f: (
                self._key(f["loc"])[1],
                f["type"] == "value_error",
                "unknown key" not in f["msg"],
            ),
        )
        key, message = self._key(fault["loc"])[0], fault["msg"].removeprefix("Value error, ")
        if unknown := re.match(r"unknown key '(.*?)'\.", message):
            message = f"{unknown[0]} {_home(schema, unknown[1]) or message[unknown.end() + 1 :]}"
        if fault["type"] == "missing":
            message = f"the key '{fault['loc'][-1]}' is missing. Add it."
        elif isinstance(fault["input"], date):
            message = 'a date has no year here. Write it in quotation marks, as in "1 Dec".'
        elif fault["type"] != "value_error":
            message = f"{message[0].lower()}{message[1:]}; it is {str(fault['input'])[:60]}."
        raise self.error(key, message)

    def error(self, key: str, message: str) -> InputError:
        """Return an error about one key."""
        for new, old in self._spellings.items():
            message = message.replace(f"key '{new.split('.')[-1]}'", f"key '{old.split('.')[-1]}'")
        return InputError(f"{self.path}{', ' if key else ''}{self.spelling(key)}: {message}")

    def spelling(self, key: str) -> str:
        """Return a key of the present format as this file's own format has it."""
        for new, old in self._spellings.items():
            if re.search(rf"{re.escape(new)}\b", key):
                return key.replace(new, old, 1)
        return key

    def table(self, key: str, name: str, key_column: str) -> InputTable:
        """Read the CSV file or Excel sheet ``name`` that ``key`` refers to."""
        name, sheet = split_sheet(name)
        path = find_file(self.folder, name.replace("\\", "/"))
        if path is None:
            raise self.error(key, f"there is no file '{name}' in {self.folder}. Correct the name.")
        table = read_table_file(path, key_column, sheet)
        self.inputs[str(path)] = table.source.sha256
        self._full_paths[key] = path.resolve().as_posix() + (f"#{sheet}" if sheet else "")
        return table

    def with_full_paths(self) -> dict[str, Any]:
        """Return the file's keys, naming each table read so far by a path that holds anywhere."""
        data = {fold(name): value for name, value in self.data.items()}
        for place, path in self._full_paths.items():
            section, key = place.split(".")
            data[section] = {fold(name): v for name, v in data[section].items()} | {key: path}
        return data

    def _key(self, location: tuple[int | str, ...]) -> tuple[str, int]:
        """Return the part of an error's location that is in the file, and its depth."""
        node: Any = self.data
        key, depth = "", 0
        for part in location:
            names = {fold(name): name for name in node} if isinstance(node, dict) else {}
            if fold(str(part)) in names:
                node, key = node[names[fold(str(part))]], f"{key}.{part}".lstrip(".")
            elif isinstance(node, list) and isinstance(part, int) and part < len(node):
                node, key = node[part], f"{key}[{part + 1}]"
            else:
                continue
            depth += 1
        return key, depth


def _home(schema: type[TomlTable], key: str) -> str | None:
    """Return a sentence that names the table in which a misplaced key belongs, if there is one.

    A key that is added at the end of a file falls into its last table, so this is a common slip.
    """
    if fold(key) in schema.model_fields:
        return "It belongs at the top, before any [table]."
    for name, field in schema.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and fold(key) in getattr(kind, "model_fields", ()):
                return f"It belongs under [{name}]."
    return None


def _parse(source: TextFile) -> dict[str, Any]:
    for number, line in enumerate(source.text.split("\n") if source.legacy else (), 1):
        # Western words do not have three such letters together; other code pages' words do.
        if re.search(r"[^\x00-\x7f]{3}", line.partition("#")[0]):
            raise InputError(f"{source.path}, line {number}: unknown encoding. Save it as UTF-8.")
    text = re.sub(r"(?m)^```.*", "", unicodedata.normalize("NFC", source.text))
    try:
        return tomllib.loads(text.replace("\xa0", " "))
    except RecursionError:
        raise InputError(f"{source.path} nests its brackets too deeply.") from None
    except ValueError as error:
        at = re.search(r"line (\d+)", str(error))
        line = source.text.split("\n")[int(at[1]) - 1] if at else ""
        cure = "Correct that line."
        if "\\" in line:
            cure = "Write paths with / or inside 'single quotes'."
        elif re.search("[\u2018\u2019\u201c\u201d]", line):
            cure = "Use straight quotation marks."
        elif line.startswith("["):
            cure = "A table that repeats needs double brackets each time, as in [[sectors]]."
        elif re.search(r"=\s*\d+,\d", line):
            cure = "Write numbers with a decimal point and no separators."
        raise InputError(f"{source.path} is not valid TOML: {error}. {cure}") from None
