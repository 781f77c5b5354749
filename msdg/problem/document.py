"""YAML files as people type them, checked against a pydantic model.

Every scalar is kept as text, and the model says what it means. So `1e-3` is a number where a
number is wanted, and `no` or `010` is a name where a name is.
"""

import logging
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from msdg.errors import InputError, unknown
from msdg.files import decode, read_bytes
from msdg.limits import MAX_FILE_BYTES, MAX_FILE_VALUES

log = logging.getLogger(__name__)
COMMA = ". Inside { }, a comma ends a value: quote it, and write 1.5, not 1,5"
STANDARD = "tag:yaml.org,2002:"


def read_document(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file."""
    try:
        root = yaml.compose(decode(read_bytes(path, MAX_FILE_BYTES), path), yaml.SafeLoader)
        if not isinstance(root, yaml.MappingNode):
            raise InputError("expected lines of the form `key: value`")
        return dict(_plain(root, [MAX_FILE_VALUES]))
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        hint = (
            "indent with spaces"
            if "\\t" in str(error.problem)
            else "check indents, brackets and quotes"
        )
        raise InputError(f"{line}this is not valid YAML ({error.problem}); {hint}") from None
    except yaml.YAMLError:
        raise InputError("this is not a YAML text file; is it the right one?") from None
    except RecursionError:
        raise InputError("the values nest too deeply, or an alias contains itself") from None


def _plain(node: yaml.Node, budget: list[int]) -> Any:
    budget[0] -= 1
    if budget[0] < 0:
        raise InputError(f"the file is past the limit of {MAX_FILE_VALUES:,} values")
    if not node.tag.startswith(STANDARD) or "/" in node.tag:
        raise InputError(f"line {node.start_mark.line + 1}: YAML tags are not read; remove the tag")
    if isinstance(node, yaml.ScalarNode):
        return node.value
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, budget) for item in node.value]
    own: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for key, value in node.value:
        line = f"line {key.start_mark.line + 1}"
        content = None if value.tag == STANDARD + "null" else _plain(value, budget)
        if key.tag == STANDARD + "merge":
            for source in content if isinstance(content, list) else [content]:
                if not isinstance(source, dict):
                    raise InputError(f"{line}: << merges only mappings")
                merged = source | merged
        elif not isinstance(key, yaml.ScalarNode):
            raise InputError(f"{line}: a key must be a name")
        elif key.value in own:
            raise InputError(f"{line}: the key {key.value!r} is repeated; keep one")
        else:
            own[key.value] = content
    return merged | own


def _whole(value: Any) -> Any:
    try:
        if str(value).endswith(".000"):  # 200.000 may be meant as two hundred thousand
            raise InvalidOperation
        number = Decimal(str(value))
        if number.is_finite() and number.copy_abs() > 10**18:
            raise ValueError("this is past every limit; give a smaller number")
        if number.is_finite() and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise ValueError(f"give a whole number without separators, not {str(value)[:40]!r}")


Whole = Annotated[int, BeforeValidator(_whole)]
Choice = Annotated[str, BeforeValidator(lambda v: v.strip().lower() if isinstance(v, str) else v)]


class Section(BaseModel):
    """A mapping with fixed keys. A key left blank counts as left out."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)
    examples: ClassVar[dict[str | int, str]] = {}
    """How to write the keys of a whole file, for messages."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return {} if data is None else data
        for key, value in data.items():
            if key not in cls.model_fields:
                hint = ""
                if value is None and not str(key).isidentifier():
                    hint = ". Put a space after a colon" if ":" in str(key) else COMMA
                raise ValueError(f"{unknown('key', str(key), cls.model_fields)}{hint}")
            if value is None:
                log.warning("%s is blank, so it takes its default", key)
        return {key: value for key, value in data.items() if value is not None}


S = TypeVar("S", bound=Section)
WANTED = {
    "too_long": "this list has too many values",
    "missing": "this is missing; add it",
    "string_type": "give a single value here",
    "model_type": "give keys and values here",
    "dict_type": "give keys and values here",
    "list_type": "give a list here",
    "tuple_type": "give a list here",
    "float_parsing": "give a number, with a decimal point if it needs one",
}


def validated(model: type[S], data: dict[str, Any]) -> S:
    """Check a document; the first fault becomes an InputError that names its key."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
        message = WANTED.get(fault["type"], fault["msg"].removeprefix("Value error, "))
        if fault["type"] == "missing" and isinstance(fault["loc"][-1], int):
            message = "the list has too few values; separate them by commas"
        if not fault["type"].startswith("value"):
            examples = [model.examples[part] for part in fault["loc"] if part in model.examples]
            message += "".join(f", as in {example}" for example in examples[-1:])
        raise InputError(f"{key.lstrip('.')}: {message}" if key else message) from None
