import os

import pytest

from mipc_gym import compare


def test_a_worker_process_that_dies_is_an_error():
    with pytest.raises(ChildProcessError, match="worker process died"):
        compare("Paper", [lambda plant: os._exit(1)], jobs=2)
