"""What a comparison returns."""

from mipc_gym.results.scores import Estimate, Reference, Score, Scoreboard, Trajectory

# Pickled comparisons look for their parts here.
__all__ = ["Comparison", "Estimate", "Reference", "Score", "Trajectory"]


class Comparison(Scoreboard):
    """Scores in the order given, and by name. It shows as a table, in notebooks too."""

    def __repr__(self) -> str:
        from mipc_gym.reports.terminal import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from mipc_gym.reports.html import comparison_tables

        return comparison_tables(self)
