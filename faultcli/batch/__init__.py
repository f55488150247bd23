"""Finding, pairing and running many events, and holding results against a cases file."""
