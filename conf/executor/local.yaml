# Worker processes on this machine.
name: local
workers: null  # one for each core that this process may use
