"""The Kalman update of all tracks at once (Sjöblom 3.3.3; Cheng, eq. 11 and 12).

It works on innovations whitened by the Cholesky factor of their covariance, as in Sjöblom's
eq. 3.14. As that factor is triangular, the first rows do not depend on the later ones, so one
factor serves detections with and without a velocity.
"""

from dataclasses import dataclass

import numpy as np

from attention_monitor.measurements import Floats
from attention_monitor.tracking.measurement_model import Expected, Measured, residuals


@dataclass(slots=True)
class Innovations:
    """Of n tracks against k detections of m rows."""

    whitened: Floats  # (n, m, k); zero for a row that was not measured
    distance: Floats  # (n, k) squared Mahalanobis distance
    spread: Floats  # (n, m) the diagonal of the Cholesky factor
    gain: Floats  # (n, m, 6) from a whitened innovation to the state
    present: Floats | None  # as in `Measured`


def innovations(covariance: Floats, expected: Expected, measured: Measured) -> Innovations:
    """Compare every track with every detection."""
    matrix = expected.measurement_matrix
    cross = matrix @ covariance
    factor = np.linalg.cholesky(cross @ matrix.swapaxes(-1, -2) + expected.noise)
    whiten = np.linalg.inv(factor)
    whitened = whiten @ residuals(measured, expected)
    if measured.present is not None:
        whitened *= measured.present.T
    distance = np.einsum("nmk,nmk->nk", whitened, whitened)
    return Innovations(
        whitened, distance, factor.diagonal(0, 1, 2), whiten @ cross, measured.present
    )


def correct(
    mean: Floats, covariance: Floats, found: Innovations, weights: Floats, soft: bool
) -> Floats:
    """Update in place, and give the whitened innovation that each track took.

    `weights` is the probability that each detection is each track's. Where it is `soft`, the
    spread of the innovations adds to the covariance, as in the PDA filter.
    """
    taken = found.whitened @ weights[:, :, None]
    gain, gain_transposed = found.gain, found.gain.swapaxes(1, 2)
    mean += (gain_transposed @ taken)[:, :, 0]
    share = weights.sum(1, keepdims=True) if found.present is None else weights.dot(found.present)
    covariance -= gain_transposed @ (gain * share[:, :, None])
    if soft:
        moment = (found.whitened * weights[:, None]) @ found.whitened.swapaxes(1, 2)
        covariance += gain_transposed @ (moment - taken * taken.swapaxes(1, 2)) @ gain
    return taken[:, :, 0]
