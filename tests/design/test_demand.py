"""tests/verify/test_rules.py still imports this name from here."""

from tests.studies.test_demand import GENERATED_BREAKAGE

__all__ = ["GENERATED_BREAKAGE"]
