"""Local dimension and persistence on the Lorenz attractor: python examples/lorenz.py [PICTURE]"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import extremal_fast as ef


def lorenz(time: float, state: np.ndarray) -> tuple[float, float, float]:
    x, y, z = state
    return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z


states = solve_ivp(lorenz, (0, 420), [1, 1, 20], t_eval=np.arange(20, 420, 0.02), rtol=1e-6).y.T
indices = ef.local_indices(states)
print(f"mean dimension {indices.dimension.mean():.2f}, mean theta {indices.theta.mean():.2f}")

figure, axes = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
for ax, name in zip(axes, ("dimension", "theta"), strict=False):
    values = getattr(indices, name)
    points = ax.scatter(states[:, 0], states[:, 2], 2, values, vmax=np.quantile(values, 0.98))
    figure.colorbar(points, label=f"local {name}")
    ax.set(xlabel="x", ylabel="z")
indices.plot(axes[2])
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "lorenz.png")
