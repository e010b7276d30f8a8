"""Reruns four papers and judges each published number. Private: use `python -m paper_repro`."""
