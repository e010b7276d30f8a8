"""Mirrors a results folder into MLflow. Private: see `research.__all__`.

The sweep holds a `tracker.Tracker`, which feeds one `writer` process. There `runs` says what each run should
hold, `mirror` makes the store agree with that, and only `store` loads MLflow. `sqlite_store` is a faster
`store` for the default SQLite file.
"""
