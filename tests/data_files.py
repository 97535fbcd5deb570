"""Data files read for one small model, as plain values."""

import re

import pytest
from helpers import model

import dynamo
from dynamo.read.data import DataReader

DECK = "FOR I=1,2; A GDP.K=TAU*ROOM; A UNRATE.K=1; A Y.K=X.K; A A.K=1; A V.K(I)=1; L X.K=X.J; N X=1; C TAU=1/ROOM=1"
MODEL = model(DECK)._case(None, None).model


def read(source, **options):
    """Each driver's values by time, and the warnings."""
    reader = DataReader(MODEL, **options)
    series = reader.drivers(source, hold=False)
    values = {name: dict(zip(each.times.tolist(), each.values.tolist())) for name, each in series.items()}
    return values, list(map(str, reader.finish()))


def observe(source, **options):
    reader = DataReader(MODEL, **options)
    series = reader.observations(source)
    values = {name: list(zip(each.times.tolist(), each.values.tolist())) for name, each in series.items()}
    return values, list(map(str, reader.finish()))


def sweep_rows(source, **options):
    reader = DataReader(MODEL, **options)
    values = {name: each.tolist() for name, each in reader.rows(source).items()}
    return values, list(map(str, reader.finish()))


def refusal(source, how=read, **options):
    with pytest.raises(dynamo.DynamoError) as caught:
        how(source, **options)
    return str(caught.value)


def assert_said(messages, patterns):
    """These, and no others."""
    assert len(messages) == len(patterns), messages
    for message, pattern in zip(messages, patterns):
        assert re.search(pattern, message), message
