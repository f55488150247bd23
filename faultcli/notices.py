"""Warnings that travel with a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """Something odd in the data. Scripts match on `code`, which never changes; `message` may."""

    code: str
    message: str
