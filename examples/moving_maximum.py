"""The paper's first figure: a moving maximum, whose extremes come in threes.

python examples/moving_maximum.py figure.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import extremal_fast as ef
from extremal_fast.processes import IID, MovingMax, StudentT

noise = IID(StudentT(4)).simulate(102, seed=2)
maxima = ef.kernels.sliding_max(noise, 3)
theta = abs(MovingMax([1, 1, 1], StudentT(4))).extremal_index

figure, ax = plt.subplots(figsize=(10, 3.5), layout="constrained")
ax.vlines(np.arange(1, 101), 0, maxima, color="#1f5fa8", label="$X_t = \\max(Z_t, Z_{t+1}, Z_{t+2})$")
ax.plot(np.arange(1, 103), noise, ".", color="#d62728", label="$Z_t$, Student's t with 4 degrees of freedom")
ax.set(xlabel="$t$", title=f"A moving maximum with extremal index {theta:.3f}")
figure.legend(frameon=False, loc="outside lower center", ncols=2)
figure.savefig(sys.argv[1])
