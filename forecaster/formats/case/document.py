"""Read a case.toml and check it against a schema, with errors that name the key."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from forecaster import limits
from forecaster.case.names import fold
from forecaster.errors import InputError, suggestion
from forecaster.formats.table import InputTable, read_table
from forecaster.formats.text import TextFile, find_case_file, find_file, read_text

FORMAT = 1


class TomlTable(BaseModel):
    """A table of a case file. Keys match in any letter case; an unknown one is refused."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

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
        return {names[fold(key)]: value for key, value in data.items()}


Schema = TypeVar("Schema", bound=TomlTable)


class Document:
    """A case.toml and the tables beside it.

    Attributes:
        kind: ``forecast``, or ``yield`` for a CCAMLR yield assessment.
        inputs: each file read so far, to its SHA-256.
    """

    def __init__(self, path: Path) -> None:
        source = read_text(path, limits.CASE_BYTES)
        self.path, self.folder = path, path.parent
        self.inputs = {str(path): source.sha256}
        self.data = _parse(source)
        head = {fold(key): value for key, value in self.data.items()}
        self.kind = str(head.get("kind", "forecast")).lower()
        if "format" not in head:
            raise InputError(f"{path} has no format version. Begin it with: format = {FORMAT}")
        if head["format"] not in (FORMAT, str(FORMAT)):
            raise InputError(
                f"{path} has format = {head['format']!r}, and this release reads format {FORMAT}. "
                "Upgrade Forecaster, or correct the number."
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
        fault = max(near, key=lambda f: (self._key(f["loc"])[1], f["type"] == "value_error"))
        key, message = self._key(fault["loc"])[0], fault["msg"].removeprefix("Value error, ")
        if unknown := re.match(r"unknown key '(.*?)'\.", message):
            message = f"{unknown[0]} {_home(schema, unknown[1]) or message[unknown.end() + 1 :]}"
        if fault["type"] == "missing":
            message = f"the key '{fault['loc'][-1]}' is missing. Add it."
        elif fault["type"] != "value_error":
            message = f"{message[0].lower()}{message[1:]}; it is {str(fault['input'])[:60]}."
        raise self.error(key, message)

    def error(self, key: str, message: str) -> InputError:
        """Return an error about one key."""
        return InputError(f"{self.path}{', ' if key else ''}{key}: {message}")

    def table(self, key: str, name: str, key_column: str) -> InputTable:
        """Read the CSV file ``name`` that ``key`` refers to."""
        path = find_file(self.folder, name.replace("\\", "/"))
        if path is None:
            raise self.error(key, f"there is no file '{name}' in {self.folder}. Correct the name.")
        source = read_text(path, limits.CASE_BYTES)
        self.inputs[str(path)] = source.sha256
        return read_table(source, key_column)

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
    """Say which table has a key, since a key added at a file's end falls in its last table."""
    if fold(key) in schema.model_fields:
        return "It belongs at the top, before any [table]."
    for name, field in schema.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and fold(key) in getattr(kind, "model_fields", ()):
                return f"It belongs under [{name}]."
    return None


def find_document(path: Path) -> Document | None:
    """Open ``path`` if it is a TOML file, or the case.toml in it, or return None."""
    found = find_case_file(path)
    return None if found is None else Document(found)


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
