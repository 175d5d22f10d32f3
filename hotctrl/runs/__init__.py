"""Running the loop: a simulation with its figures, or the controller alone."""
