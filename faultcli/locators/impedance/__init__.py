"""Locators that solve the line's equations in voltage and current."""
