import logging
import os
import pty
import subprocess
import sys
import warnings

import numpy as np
import pytest

from msdg.console import collected_notes, guarded
from msdg.progress import ERASE, Bar

WITH_A_BAR = """
import time
from msdg import progress
from msdg.console import say
progress.DELAY = 0
with progress.Bar() as bar:
    bar.update(0.5, "working")
    while bar._clock.is_alive() and not progress._shown:
        time.sleep(0.01)
    say("a line")
"""


@pytest.mark.filterwarnings("always")
def test_warnings_of_libraries_become_plain_notes_once(capsys):
    def command():
        with collected_notes() as notes:
            for _ in range(2):
                np.array([1e308]) * 10
            warnings.warn("for\n  others", stacklevel=1)
            warnings.warn("for developers", DeprecationWarning, stacklevel=1)
        logging.getLogger("matplotlib").warning("Matplotlib is building the font cache; wait.")
        return len(notes)

    assert guarded(command) == 2
    overflow, other, fonts = capsys.readouterr().err.splitlines()
    assert overflow.startswith("msdg: note: some intermediate numbers were infinite")
    assert other == "msdg: note: a library reports: for others"
    assert fonts.startswith("msdg: note: listing the fonts")


def test_a_thread_that_cannot_start_exits_1_but_a_bug_is_not_hidden(capsys):
    def failing(message):
        raise RuntimeError(message)

    assert guarded(lambda: failing("can't start new thread")) == 1
    assert "memory may be short" in capsys.readouterr().err
    with pytest.raises(RuntimeError, match="a bug"):
        guarded(lambda: failing("a bug"))


def test_a_bar_fits_a_narrow_terminal():
    bar = Bar()
    bar.update(0.5, "x" * 99)
    assert bar.line(32) == "[####----]  50%  0:00  xxxxxxxx"


def test_a_bar_shows_only_on_a_terminal_and_leaves_no_trace():
    command = [sys.executable, "-c", WITH_A_BAR]
    options = {"env": os.environ | {"TERM": "xterm"}, "timeout": 60, "check": True}
    piped = subprocess.run(command, capture_output=True, **options)
    assert (piped.stdout, piped.stderr) == (b"a line\n", b"")

    screen, terminal = pty.openpty()
    subprocess.run(command, stdout=terminal, stderr=terminal, **options)
    shown = os.read(screen, 10_000).decode()
    os.close(screen)
    os.close(terminal)
    assert "50%" in shown
    assert [line.rpartition(ERASE)[2] for line in shown.split("\r\n")] == ["a line", ""]
