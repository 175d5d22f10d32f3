"""Detector counts: from tables to named series of vehicles per interval, with their faults."""
