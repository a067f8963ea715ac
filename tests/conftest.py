import os

import numba
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

if "PYTEST_XDIST_WORKER" in os.environ:  # each core has a worker, so more threads would only wait
    numba.config.NUMBA_NUM_THREADS = 1
