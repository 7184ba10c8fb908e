import numpy as np
import pytest
from scipy.ndimage import correlate1d

from ecgreview.dsp.layers import compressed, layer


@pytest.mark.parametrize(("rows", "taps", "dilation"), [(50, 1, 1), (50, 3, 2), (50, 5, 7), (3, 5, 4)])
def test_a_layer_is_a_sum_of_correlations(rows, taps, dilation):
    rng = np.random.default_rng(0)
    values, kernel, bias = (rng.normal(size=size).astype(np.float32) for size in ((rows, 4), (taps, 4, 3), 3))
    spread = np.zeros(((taps - 1) * dilation + 1, 4, 3))
    spread[::dilation] = kernel
    sums = [
        sum(correlate1d(values[:, i], spread[:, i, o], mode="constant") for i in range(4)) for o in range(3)
    ]
    wanted = np.transpose(sums) + bias
    assert np.allclose(layer(values, kernel, bias, dilation), wanted, atol=1e-5)
    assert np.allclose(layer(values, kernel, bias, dilation, floor=0), wanted.clip(0), atol=1e-5)


def test_compression_is_the_arcsinh():
    samples = np.array([-1e12, -40, -1e-3, 0, 1e-9, 0.3, 7])
    assert np.allclose(compressed(samples), np.arcsinh(samples), atol=1e-6)
