import os

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Compile once, before parallel test workers would each do so."""
    if "PYTEST_XDIST_WORKER" not in os.environ and getattr(config.option, "numprocesses", None):
        import mipc_gym

        mipc_gym.compare("NoisyNetwork", ["coordinated", "s-S"], episodes=1, horizon=3, items=2)
        mipc_gym.compare("Paper", ["coordinated"])
