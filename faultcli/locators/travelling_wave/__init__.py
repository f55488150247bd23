"""Locators that time wave fronts."""
