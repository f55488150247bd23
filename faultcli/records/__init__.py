"""Records on disk, in and out, and the three-phase waveforms in them. Nothing here knows of faults."""
