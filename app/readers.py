"""Reads the text of a control or a link as numbers and choices. Each reader raises InputError."""

import math
import re
from collections.abc import Callable
from typing import Any

from fracture_core.errors import InputError, suggest
from fracture_core.study.depths import number_and_unit

LARGEST_NUMBER = 1e12

Reader = Callable[[str], Any]


def items(text: str) -> list[str]:
    return re.findall(r"[^\s,;]+", text)


def one_number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not abs(number) <= LARGEST_NUMBER:
        raise InputError(f"'{text.strip()[:40]}' is not a usable number", "Write a number such as 0.05")
    return number


def read_numbers(text: str) -> tuple[float, ...]:
    return tuple(one_number(item) for item in items(text))


def number_or_pair(text: str) -> float | tuple[float, ...]:
    numbers = read_numbers(text)
    if len(numbers) not in (1, 2):
        raise InputError(f"there are {len(numbers)} numbers", "Give one, or two with a comma between them")
    return numbers[0] if len(set(numbers)) == 1 else numbers


def one_depth(text: str, usual: str = "m") -> str:
    """With its unit, so that the study need not doubt which was meant."""
    number, unit = number_and_unit(text)
    return f"{number:.12g} {unit or usual}"


def two_depths(text: str) -> tuple[str, ...]:
    """One without a unit takes that of the other.

    >>> two_depths("1585 1600"), two_depths("5200 ft, 5300")
    (('1585 m', '1600 m'), ('5200 ft', '5300 ft'))
    """
    if len(ends := re.split(r"\s*[,;]\s*|\s+(?=[\d.])", text.strip())) != 2:
        raise InputError("this takes two depths", "Write the top and the base, as in 1585, 1615 or 5200, 5300 ft")
    stated = number_and_unit(ends[0])[1] or number_and_unit(ends[1])[1]
    return tuple(one_depth(end, stated or "m") for end in ends)


def one_of(choices: tuple[str, ...]) -> Reader:
    def read(text: str) -> str:
        if text not in choices:
            raise InputError(f"'{text[:40]}' is not known", suggest(text, choices))
        return text

    return read


def some_of(choices: tuple[str, ...]) -> Reader:
    return lambda text: tuple(sorted({one_of(choices)(item) for item in items(text)}, key=choices.index))
