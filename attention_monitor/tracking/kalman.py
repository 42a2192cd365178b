"""The Kalman update of all tracks at once (Sjöblom 3.3.3; Cheng, eq. 11 and 12).

It works on innovations whitened by the Cholesky factor of their covariance, as in Sjöblom's
eq. 3.14. As that factor is triangular, the first rows do not depend on the later ones, so one
factor serves detections with and without a velocity.
"""

from dataclasses import dataclass

import numpy as np

from attention_monitor.measurements import MAX_OBJECTS, Bools, Floats
from attention_monitor.tracking.measurement_model import Expected, Measured, residuals

_BORDERS = [np.kron([[0, 1], [1, 1e30]], np.eye(m)).astype(np.float64)[None] for m in range(5)]
ONES = np.ones(2 * MAX_OBJECTS)  # a product with these is a faster sum


@dataclass(slots=True)
class Innovations:
    """Of n tracks against k detections of m rows."""

    whitened: Floats  # (n, m, k); zero for a row that was not measured
    distance: Floats  # (n, k) squared Mahalanobis distance
    sharpness: Floats  # (n, m) the diagonal of the inverse of the Cholesky factor
    gain: Floats  # (n, m, 6) from a whitened innovation to the state
    present: Floats | None  # as in `Measured`


def innovations(
    covariance: Floats, expected: Expected, measured: Measured, limit: Floats | None = None
) -> Innovations:
    """Compare every track with every detection.

    A surprise in velocity counts for no more than `limit` standard deviations. Otherwise one
    glitch, or a sudden turn, would lose a detection that is exactly where it should be.
    """
    matrix = expected.measurement_matrix
    cross = matrix @ covariance
    n, m = expected.values.shape
    # The factor of [[S, I], [I, huge]] holds the inverse of the factor of S: one call for both.
    bordered = _BORDERS[m].repeat(n, 0)
    if matrix.ndim == 2:  # one matrix for all tracks makes it one product, not n
        spread = cross.reshape(n * m, -1).dot(matrix.T).reshape(n, m, m)
    else:
        spread = cross @ matrix.swapaxes(1, 2)
    np.add(spread, expected.noise, out=bordered[:, :m, :m])
    whiten = np.ascontiguousarray(np.linalg.cholesky(bordered)[:, m:, :m].swapaxes(1, 2), float)
    whitened = whiten @ residuals(measured, expected)
    if limit is not None and m > 2:
        rates, most = whitened[:, 2:], limit[:, None, None]
        np.minimum(np.maximum(rates, -most), most, out=rates)
    if measured.present is not None:
        whitened *= measured.present.T
    distance = ONES[:m] @ (whitened * whitened)
    return Innovations(
        whitened, distance, whiten.diagonal(0, 1, 2), whiten @ cross, measured.present
    )


def correct(
    mean: Floats, covariance: Floats, found: Innovations, weights: Floats, soft: bool
) -> tuple[Floats, Bools]:
    """Update in place. Gives the whitened innovation that each track took, and which took one.

    `weights` is the probability that each detection is each track's. Where it is `soft`, the
    spread of the innovations adds to the covariance, as in the PDA filter.
    """
    taken = found.whitened @ weights[:, :, None]
    gain, gain_transposed = found.gain, found.gain.swapaxes(1, 2)
    mean += (gain_transposed @ taken)[:, :, 0]
    if found.present is None:
        share = weights.dot(ONES[: weights.shape[1], None])
    else:
        share = weights.dot(found.present)
    covariance -= gain_transposed @ (gain * share[:, :, None])
    if soft:
        moment = (found.whitened * weights[:, None]) @ found.whitened.swapaxes(1, 2)
        covariance += gain_transposed @ (moment - taken * taken.swapaxes(1, 2)) @ gain
    return taken[:, :, 0], share[:, 0] > 0.5
