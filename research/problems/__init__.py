"""The Problem type, the built-in collections and the bridges. Private: see `research.__all__`."""
