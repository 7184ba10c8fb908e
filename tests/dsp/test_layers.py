import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgreview.dsp.layers import compressed, layer


@settings(max_examples=150)
@given(
    rows=st.integers(1, 40) | st.just(1701),
    taps=st.sampled_from([1, 3, 5, 7]),
    dilation=st.sampled_from([1, 2, 7, 32]),
    inputs=st.sampled_from([5, 8, 9, 20]),
    outputs=st.sampled_from([3, 8, 12]),
)
def test_a_layer_is_a_sum_of_correlations(rows, taps, dilation, inputs, outputs):
    rng, sizes = np.random.default_rng(0), ((rows, inputs), (taps, inputs, outputs), outputs)
    values, kernel, bias = (rng.normal(size=size).astype(np.float32) for size in sizes)
    padded = np.pad(values.astype(float), ((taps // 2 * dilation,), (0,)))
    wanted = sum(padded[tap * dilation :][:rows] @ kernel[tap] for tap in range(taps)) + bias
    assert np.allclose(layer(values, kernel, bias, dilation), wanted, atol=1e-4)
    assert np.allclose(layer(values, kernel, bias, dilation, floor=0), wanted.clip(0), atol=1e-4)


def test_a_kernel_for_other_inputs_is_refused():
    with pytest.raises(ValueError, match="does not fit"):
        layer(np.ones((9, 8)), np.ones((3, 16, 8), np.float32), np.ones(8))


def test_compression_is_the_arcsinh():
    samples = np.array([-1e12, -40, -1e-3, 0, 1e-9, 0.3, 7])
    assert np.allclose(compressed(samples), np.arcsinh(samples), atol=1e-6)
