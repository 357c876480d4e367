"""What every test shares."""

import os

import pytest


@pytest.fixture(autouse=True)
def same_seeds_every_time(tmp_path_factory, monkeypatch):
    seed_file = tmp_path_factory.mktemp("seeds") / "next"
    seed_file.write_text(os.environ.get("KRAICHNAN_TEST_FIRST_SEED", "3000000000"))
    monkeypatch.setenv("KRAICHNAN_TEST_SEED_FILE", str(seed_file))
