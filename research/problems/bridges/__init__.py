"""Problems that other packages evaluate. Private: see `research.__all__`."""
