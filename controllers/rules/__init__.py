"""The compiled decisions of the simple rules in ``baselines``."""
