"""From cells to labelled, keyed solves. Private: see `research.__all__`."""
