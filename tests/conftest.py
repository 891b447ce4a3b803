from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("Agg")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Other people's reference data, which may lie beside the project but never in it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "paper").is_dir():
        pytest.skip("the reference data (../shared) is not on this machine")
    return folder
