"""From a raw recording to labelled beats, episodes and reports."""
