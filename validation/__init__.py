"""Second methods for every formula and fit, for the tests. `python -m validation` refreshes their tables in the
manual."""
