"""The pictures. ``mipc_gym.plots`` offers the public ones."""
