"""Operations that take one run's number or an array of runs alike.

They give the values of their NumPy namesakes. A NumPy call on a single number costs about ten
times the arithmetic, so single numbers go to plain Python.
"""

import math
from typing import Any

import numpy as np
from numpy import ndarray

# A float, or an array with one entry for each run.
Value = Any


def maximum(a: Value, b: Value) -> Value:
    if type(b) is ndarray:
        return np.maximum(a, b)
    if type(a) is ndarray:
        # Against one number, NumPy's clip is nearly twice as fast as its maximum.
        return a.clip(b, math.inf)
    return b if b > a else a


def minimum(a: Value, b: Value) -> Value:
    if type(a) is ndarray or type(b) is ndarray:
        return np.minimum(a, b)
    return b if b < a else a


def clip(value: Value, low: Value, high: Value) -> Value:
    return minimum(maximum(value, low), high)


def where(condition: Value, chosen: Value, otherwise: Value) -> Value:
    if type(condition) is ndarray:
        # Most conditions guard against a rare case, and looking is cheaper than selecting.
        if type(otherwise) is ndarray and not condition.any():
            return otherwise
        return np.where(condition, chosen, otherwise)
    return chosen if condition else otherwise


def ratio(top: Value, bottom: Value, otherwise: Value = 0.0) -> Value:
    """`top / bottom` where `bottom` is positive."""
    defined = bottom > 1e-100
    return where(defined, top / where(defined, bottom, 1.0), otherwise)


def exp(value: Value) -> Value:
    """Saturates where it would overflow."""
    value = minimum(value, 700.0)
    return np.exp(value) if type(value) is ndarray else math.exp(value)


def log(value: Value) -> Value:
    """Saturates at and below zero."""
    value = maximum(value, 1e-300)
    return np.log(value) if type(value) is ndarray else math.log(value)


def floor(value: Value) -> Value:
    return np.floor(value) if type(value) is ndarray else value // 1.0


def falling_logistic(value: Value) -> Value:
    """1 / (1 + exp(value))."""
    if type(value) is ndarray:
        with np.errstate(over="ignore"):
            return 1.0 / (1.0 + np.exp(value))
    return 0.0 if value > 700.0 else 1.0 / (1.0 + math.exp(value))
