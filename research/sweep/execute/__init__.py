"""From solves to outcomes, in worker processes. Private: see `research.__all__`."""
