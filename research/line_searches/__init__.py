"""Line searches, one per file, and the first-trial rules. Private: see `research.__all__`."""
