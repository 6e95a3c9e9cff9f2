"""The dense kernels keep their defining identities, on both sides of the size at which they change method."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from control_pencil._linalg.dense import orthonormal, svd


@pytest.mark.parametrize("unit", [1, 1 + 2j])
@pytest.mark.parametrize("shape", [(40, 7), (300, 70), (130, 130)])
def test_qr_and_svd_of_a_tall_matrix(shape, unit, rng):
    M = np.asfortranarray(rng.normal(size=shape) + (unit - 1) * rng.normal(size=shape))
    before = M.copy()
    Q, (U, sigma, Vh) = orthonormal(M), svd(M)
    for basis in (Q, U, Vh):
        assert_allclose(basis.conj().T @ basis, np.eye(shape[1]), atol=1e-13)
    assert_allclose(Q @ (Q.conj().T @ M), M, atol=1e-12)
    assert_allclose(U * sigma @ Vh, M, atol=1e-12)
    assert_array_equal(M, before)
