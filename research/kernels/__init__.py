"""Compilation, calls through addresses, and vector passes. Private: see `research.__all__`."""
