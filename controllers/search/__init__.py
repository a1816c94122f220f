"""The search for good set-ups, each choice of which is costed by a linear program."""
