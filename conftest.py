import os


def pytest_configure(config):
    if config.getoption("nbval", False):
        # Whether a progress bar appears at all depends on timing, which is all that we mask.
        os.environ["TQDM_DISABLE"] = "1"
        os.environ.pop("MPLBACKEND", None)
