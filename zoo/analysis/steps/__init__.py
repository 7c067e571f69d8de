"""The steps of `zoo.predict`, one a file."""
