import sys
from pathlib import Path

from mipc_gym.cli import main

# python -m puts the working folder first, where a user's controllers.py would hide our package.
if Path(sys.path[0]) == Path.cwd():
    sys.path.append(sys.path.pop(0))
main()
