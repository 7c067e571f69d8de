"""Scores, intervals and the leaderboard."""
