# One solve at a time, for the steadiest timings.
name: local
workers: 1
