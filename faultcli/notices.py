"""Warnings that travel with a result."""

from faultcli.frozen import frozen

# These cannot move a distance. Samples that are missing from a channel in use have a warning of their own.
HARMLESS = frozenset({"missing_samples", "unknown_revision"})


@frozen
class Notice:
    """Something odd in the data. Scripts match on `code`, which never changes; `message` may."""

    code: str
    message: str
