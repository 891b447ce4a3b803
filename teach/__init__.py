"""The instructor's tools, which `start.py` runs. They are not part of the installed package."""
