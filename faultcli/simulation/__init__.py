"""A three-phase transient simulator and a model of the recorders that watch it."""
