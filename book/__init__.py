"""The course as a static web site: `python start.py book`. docs/online.md describes it.

`pages`, `lesson` and `problems` lay out sources for Sphinx in a scratch folder, with buttons from
`launch`. `frames` draws the widgets ahead of time, in the states that `trying` reads from the
lessons. `build` runs Sphinx. None of it is part of the installed package.
"""
