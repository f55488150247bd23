"""Fault locators, one method a file. Each returns an `Estimate` or raises `UndeterminedError` with the reason."""
