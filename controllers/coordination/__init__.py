"""The search behind the coordinated MPC."""
