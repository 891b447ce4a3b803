"""The robots of which the trees are made."""
