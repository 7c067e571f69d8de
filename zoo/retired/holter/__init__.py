"""Stands for the package `zoo.analysis.holter`, whose modules have moved."""

from zoo.moved import moved_names

__getattr__ = moved_names("zoo.analysis.holter")
