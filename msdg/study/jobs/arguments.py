"""The entry point that all jobs share."""

import sys
from collections.abc import Callable

from msdg.console import guarded


def dispatch(*steps: Callable[..., int | None]) -> None:
    """Call the step that the first argument names with the other arguments, and exit."""
    name, *arguments = sys.argv[1:]
    step = {step.__name__: step for step in steps}[name]
    sys.exit(guarded(lambda: step(*arguments) or 0))
