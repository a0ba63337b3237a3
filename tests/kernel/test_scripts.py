"""Scripts of routines give what the formulas give."""

import numpy as np

from tauline.kernel import sqrt
from tauline.kernel.scripts import COMPLEX, REAL, Recorder, Script, dense_routine, routine


@routine
def _scaled(factor, scale, values):
    return [factor * sqrt(scale) * value for value in values]


@dense_routine
def _product(first, second):
    result = first[0] * second[1] - first[1] * second[0].conjugate()
    return [result.real, result.imag]


def test_a_stored_script_follows_its_formula_in_every_lane():
    recorder = Recorder(4)
    scale, values = recorder.input("scale", REAL, uniform=True), recorder.input("values", [COMPLEX] * 2)
    result = _product(_scaled(2j, scale, values), _scaled(3, scale, _scaled(2j, scale, values)))
    script = Script.from_bytes(recorder.finish({"result": [result]}).to_bytes())
    parts = np.random.default_rng(0).normal(size=(4, 4))
    frame = script.run({"scale": [1.7], "values": parts})
    first = 2j * np.sqrt(1.7) * (parts[::2] + 1j * parts[1::2])
    second = 3 * np.sqrt(1.7) * first
    real, imaginary = frame[script.cells["result"][:, None] + np.arange(4)]
    np.testing.assert_allclose(real + 1j * imaginary, first[0] * second[1] - first[1] * second[0].conj())
    # The root is the same in all lanes, so the set-up takes it.
    assert script.operations[0] >= 16
