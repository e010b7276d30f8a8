# Dask distributed. Needs the extra: pip install 'cglab[dask]'.
name: dask
address: null  # a running scheduler, as in tcp://host:8786; null starts a cluster on this machine
workers: null  # of the cluster on this machine; null is one for each core
