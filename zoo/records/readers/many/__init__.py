"""Files of many ECGs: telling them from files of one, and reading them one at a time."""
