"""The equations, each a python-control nonlinear I/O system with named signals.

Units are minutes, vehicles and dollars. Every function here builds a block: in discrete time
with the step `dt` (default one second) or, unless it says otherwise, in continuous time with
`dt=0`.
"""

from blocks.approximate import approximate_model
from blocks.block import Block
from blocks.capacity import capacity
from blocks.choice_filter import choice_filter
from blocks.density import density
from blocks.detectors import detectors, measurement
from blocks.estimator import estimator
from blocks.feedback import feedback
from blocks.forecast import forecast
from blocks.hold import sample_and_hold
from blocks.known_vot import known_vot
from blocks.lane_choice import lane_choice
from blocks.memory import memory
from blocks.predictive_pricing import predictive_pricing
from blocks.pricing import pricing
from blocks.schedule import schedule
from blocks.self_learning import self_learning
from blocks.throughput import throughput
from blocks.toll_rules import toll_rules
from blocks.traffic import traffic

__all__ = [
    "Block",
    "approximate_model",
    "capacity",
    "choice_filter",
    "density",
    "detectors",
    "estimator",
    "feedback",
    "forecast",
    "known_vot",
    "lane_choice",
    "measurement",
    "memory",
    "predictive_pricing",
    "pricing",
    "sample_and_hold",
    "schedule",
    "self_learning",
    "throughput",
    "toll_rules",
    "traffic",
]
