"""Direction rules, one file per family. Private: see `research.__all__`."""
