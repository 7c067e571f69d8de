"""From a raw recording to labelled beats, episodes and reports."""

from zoo.moved import moved_names

__getattr__ = moved_names(__name__)
