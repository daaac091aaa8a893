"""The checks that `dnacodec check-plugin` runs, for a plugin's own tests. See docs/tutorial.md."""

from .kit import Check, ContractError, checks_for, contract_tests

__all__ = ["Check", "ContractError", "checks_for", "contract_tests"]
