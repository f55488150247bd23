"""Signal processing on plain arrays: phasors, timing, fault type and wave fronts."""
