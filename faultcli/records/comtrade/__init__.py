"""COMTRADE (IEEE C37.111), in and out."""
