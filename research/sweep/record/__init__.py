"""From outcomes to the results folder. Private: see `research.__all__`."""
