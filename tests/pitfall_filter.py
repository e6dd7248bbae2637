"""A back end must also run the rules that the language warns of, and its tests write such."""

import warnings

import pytest

import adaptomata as am


@pytest.fixture(autouse=True)
def pitfalls_allowed():
    words = "cells of one color|an integer to a negative power|this integer arithmetic"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", words, am.UsageWarning)
        yield
