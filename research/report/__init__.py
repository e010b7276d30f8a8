"""Profiles, statistics, tables, figures and the HTML page. Private: see `research.__all__`."""
