"""A solver and a problem written against `robsched.plugin`."""
