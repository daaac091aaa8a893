"""What all checks share."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

#: Checks by name. Each raises ContractError, or returns if it found nothing wrong.
Checks: TypeAlias = Iterator[tuple[str, Callable[[], None]]]


class ContractError(AssertionError):
    """A component broke its contract. The message holds the smallest counterexample that was found."""


def expect(condition: object, problem: str) -> None:
    if not condition:
        raise ContractError(problem)


def single_indels(word: str) -> list[str]:
    """
    >>> single_indels("A")
    ['', 'AA', 'AC', 'AG', 'AT', 'CA', 'GA', 'TA']
    """
    deletions = {word[:at] + word[at + 1 :] for at in range(len(word))}
    insertions = {word[:at] + base + word[at:] for at in range(len(word) + 1) for base in "ACGT"}
    return sorted(deletions) + sorted(insertions)
