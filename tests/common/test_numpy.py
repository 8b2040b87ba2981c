"""What the package assumes about NumPy."""

import numpy as np
import pytest


@pytest.mark.parametrize(
    "function",
    [np.log, np.log10, np.exp, np.arctanh, np.arccos, np.arctan2],
    ids=lambda function: function.__name__,
)
def test_numpy_gives_the_same_digits_wherever_the_result_lies_in_memory(function):
    # Equal recordings must give identical arrays. With AVX-512, NumPy before 2.0.2 changed to
    # another routine when the result happened to lie right behind the input.
    memory = np.random.default_rng(0).uniform(0.01, 0.99, 4000)
    inputs = memory[:3000].reshape(1000, 3).T[-function.nin :]
    apart = function(*inputs.copy())
    np.testing.assert_array_equal(function(*inputs, out=memory[3000:]), apart)
