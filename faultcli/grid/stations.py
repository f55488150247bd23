"""Comparing stations' names as people write them."""


def same_station(name: str, other: str | None) -> bool:
    """Whatever the case and the punctuation."""
    return bool(name and other) and _letters(name) == _letters(other or "")


def is_other_station(name: str, other: str | None) -> bool:
    """Whether two names are plainly of different stations. One may be a longer form of the other."""
    one, another = _letters(name), _letters(other or "")
    return one not in another and another not in one


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold())) or name
