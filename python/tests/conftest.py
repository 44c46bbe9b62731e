from pathlib import Path

import pytest

import hornpipe

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def in_repository(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture
def clinic():
    return hornpipe.Reasoner.load(["datasets/clinic.ttl"])


@pytest.fixture
def incomplete():
    return hornpipe.Reasoner.load(["datasets/clinic.ttl", "datasets/clinic-import.ttl"])
