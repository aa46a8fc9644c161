import os
import subprocess
import sys

import numpy as np

SCRIPT = """
import sys, numba, numpy as np
from analysis.network.simd import fma, load, store, tanh

@numba.njit
def run(rows):
    for i in range(0, rows.shape[1], 64 // rows.itemsize):
        store(rows, (2, i), fma(load(rows, (0, i)), load(rows, (1, i)), load(rows, (2, i))))
        store(rows, (0, i), tanh(load(rows, (0, i))))

for kind in np.float32, np.float64:
    rows = np.random.default_rng(0).normal(size=(3, 1024)).astype(kind)
    run(rows)
    sys.stdout.buffer.write(rows.astype(float).tobytes())
"""


def test_vectors_round_alike_with_and_without_a_fused_multiply_add():
    here, generic = (
        subprocess.check_output([sys.executable, "-c", SCRIPT], env=os.environ | chosen)
        for chosen in ({}, {"NUMBA_CPU_NAME": "generic"})
    )
    assert here == generic
    a, b, c = np.random.default_rng(0).normal(size=(3, 1024)).astype(np.float32).astype(float)
    np.testing.assert_array_equal(np.frombuffer(here)[2048:3072], (a * b + c).astype(np.float32))
