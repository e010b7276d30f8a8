"""The iteration loop, stopping, statuses, and the solvers on them. Private: see `research.__all__`."""
