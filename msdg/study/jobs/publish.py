"""Puts copies in place, each whole or not at all."""

import shutil
from pathlib import Path

from msdg.files import replacing
from msdg.study.jobs.arguments import dispatch


def copy(folder: str, *files: str) -> None:
    """Copy files into a folder."""
    for file in map(Path, files):
        with replacing(Path(folder, file.name)) as scratch:
            shutil.copyfile(file, scratch)


if __name__ == "__main__":
    dispatch(copy)
