"""What one record holds: `info` and `phasors`."""
