"""The zoo's models as scikit-learn estimators."""
