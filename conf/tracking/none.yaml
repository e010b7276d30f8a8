# No tracking. `python -m research.tracking DIR` can upload the results afterwards.
enabled: false
