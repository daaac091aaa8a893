"""What all checks share."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

#: Checks by name. Each raises ContractError, or returns if it found nothing wrong.
Checks: TypeAlias = Iterator[tuple[str, Callable[[], None]]]


class ContractError(AssertionError):
    """A component broke its contract. The message holds the smallest counterexample that was found.

    It is an `AssertionError`, so pytest reports it as a failed test.

    Examples
    --------
    >>> from dnacodec_core.plugin import Screen
    >>> from dnacodec_core.testing import checks_for
    >>> class Forgetful(Screen):
    ...     name = "forgetful"
    ...     def passes(self, oligo):
    ...         return None
    >>> try:
    ...     for check in checks_for(Forgetful):
    ...         check()
    ... except ContractError as error:
    ...     print(error)
    passes of the screen 'forgetful' returned None; return True or False
    """


def expect(condition: object, problem: str) -> None:
    """Raise ContractError with this problem unless the condition holds."""
    if not condition:
        raise ContractError(problem)


def single_indels(word: str) -> list[str]:
    """List every word that one deletion or one insertion makes of this one.

    >>> single_indels("A")
    ['', 'AA', 'AC', 'AG', 'AT', 'CA', 'GA', 'TA']
    """
    deletions = {word[:at] + word[at + 1 :] for at in range(len(word))}
    insertions = {word[:at] + base + word[at:] for at in range(len(word) + 1) for base in "ACGT"}
    return sorted(deletions) + sorted(insertions)
