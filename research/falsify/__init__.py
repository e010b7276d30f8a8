"""python -m research.falsify: tries to break a rule's descent bound. Private: see `research.__all__`."""
