"""The block diagram of a scenario, its inputs, and the stepper that runs it."""
