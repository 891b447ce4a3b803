"""Figures that one lesson uses."""
