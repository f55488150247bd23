"""Methods that name the feeder with an earth fault, one a file."""
