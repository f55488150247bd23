"""Paths that one file gives of another, which must travel between Windows and other systems."""

import os
from pathlib import Path

# Between double quotes, TOML reads the \t of "data\towers.csv" as a tab. No name on Windows holds such a character.
_FROM_WINDOWS = str.maketrans({"\\": "/", "\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"})


def portable(name: str, folder: Path) -> str:
    """A path from `folder` with forward slashes, unless a file there has the very name that is given."""
    return name if os.path.lexists(folder / name) else name.translate(_FROM_WINDOWS)


def named_in(file: Path, name: str) -> Path:
    """The file that `file` means by `name`."""
    return file.parent / portable(name, file.parent)
