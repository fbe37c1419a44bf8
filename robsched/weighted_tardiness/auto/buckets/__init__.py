"""A long horizon, by a network whose nodes hold whole buckets of time."""
