"""One end's story: its channels, disturbance, phasors and wave fronts."""
