"""What is simulated: the road, its traffic, its drivers and its toll."""
