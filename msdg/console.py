"""How commands report: warnings, error messages and exit statuses."""

import logging
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from msdg.errors import InputError, ResolutionError

FAILED, REFUSED, INTERRUPTED = 1, 2, 130


def guarded(command: Callable[[], int]) -> int:
    """Run a command, and turn what may go wrong into a message and an exit status."""
    handler, said = logging.StreamHandler(), Counter[str]()

    def first_time(record: logging.LogRecord) -> bool:
        said[record.getMessage()] += 1
        return said[record.getMessage()] == 1

    handler.addFilter(first_time)
    logging.basicConfig(format="msdg: note: %(message)s", handlers=[handler])
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return command()
    except (InputError, ResolutionError) as error:
        status, message = REFUSED, str(error)
    except MemoryError:
        status, message = FAILED, "out of memory; use a coarser mesh or a lower degree"
    except OSError as error:
        status, message = FAILED, str(error)
    except KeyboardInterrupt:
        status, message = INTERRUPTED, "interrupted"
    print(f"msdg: {message}", file=sys.stderr)
    return status


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """A list that grows by each new warning while the block runs."""
    notes: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.getMessage() not in notes:
                notes.append(record.getMessage())

    logger, handler = logging.getLogger("msdg"), Collector(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield notes
    finally:
        logger.removeHandler(handler)
