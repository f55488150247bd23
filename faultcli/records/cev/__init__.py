"""SEL compressed event reports."""
