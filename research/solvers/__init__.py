"""The iteration loop, stopping, statuses, and the solvers that share them. Private: see `research.__all__`."""
