"""Warnings that travel with a result."""

from faultcli.frozen import frozen


@frozen
class Notice:
    """Something odd in the data. Scripts match on `code`, which never changes; `message` may."""

    code: str
    message: str
