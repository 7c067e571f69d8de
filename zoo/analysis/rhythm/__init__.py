"""Episodes: AF, ventricular rhythms, pauses, runs and rates."""
