"""A job's options, which follow from the names and annotations of its function."""

import argparse
import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args, get_origin

READERS: dict[object, Callable[[str], Any]] = {str: str, int: int, Path: Path, dict: json.loads}


def spelt(arguments: Mapping[str, Any]) -> list[str]:
    """The words on a command line that `parsed` reads as these arguments."""
    words = []
    for name, value in arguments.items():
        option = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{option}" if value else f"--no-{option}")
        elif isinstance(value, dict):
            words.append(f"--{option}={json.dumps(value)}")
        else:
            items = value if isinstance(value, list) else [value]
            words += [f"--{option}={item}" for item in items]
    return words


def parsed(function: Callable[..., Any], words: Sequence[str]) -> dict[str, Any]:
    """The arguments for a function. Each is a bool, a type in `READERS`, or a list of one."""
    parser = argparse.ArgumentParser(
        prog=function.__module__, description=function.__doc__, allow_abbrev=False
    )
    for name, parameter in inspect.signature(function).parameters.items():
        annotation = parameter.annotation
        kind = get_origin(annotation) or annotation
        how: dict[str, Any]
        if kind is bool:
            how = {"action": argparse.BooleanOptionalAction}
        elif kind is list:
            how = {"action": "extend", "nargs": "+", "type": READERS[get_args(annotation)[0]]}
        else:
            how = {"type": READERS[kind]}
        parser.add_argument(f"--{name.replace('_', '-')}", required=True, **how)
    return vars(parser.parse_args(words))
