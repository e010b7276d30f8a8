"""From arguments and YAML files to resolved cells. Private: see `research.__all__`."""
