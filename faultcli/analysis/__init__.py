"""From records to answers: prepare an event once, run the methods, choose, and bound the error."""
