"""Traced programs give what NumPy gives, interpreted or as machine code, with vector instructions."""

import math
import platform
import re

import llvmlite.binding as llvm
import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tauline import cache, kernel
from tauline.kernel import Machine, Outputs, machine, native, trace

OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: a * b,
    lambda a, b: -a * b.conjugate() + 0.5j * a,
    lambda a, b: a / (2 + b * b.conjugate()),
    lambda a, b: a.imag - 3 * b.real,
    lambda a, b: a + a - b * 1 + 0 * b,
    lambda a, b: abs(a) ** 2 - b,
]
STEPS = st.lists(st.tuples(st.sampled_from(OPERATIONS), st.integers(0, 99), st.integers(0, 99)), max_size=12)


def follow(steps, x, y, z):
    values = [x + 1j * y, z * (1 + 0j), y * (0.5 - 0.2j)]
    for operation, first, second in steps:
        values.append(operation(values[first % len(values)], values[second % len(values)]))
    return [part for value in values[-3:] for part in (value.real, value.imag)]


@settings(max_examples=150)
@given(STEPS)
def test_any_formula_agrees_with_numpy(steps):
    inputs = np.random.default_rng(0).uniform(-0.7, 0.7, (21, 3))
    program = trace(lambda point, sample: Outputs([], follow(steps, *point, *sample)), 2, 1)
    np.testing.assert_allclose(Machine(program)(inputs).T, follow(steps, *inputs.T), rtol=1e-9, atol=1e-12)


def every_operation(point, sample):
    (x, y), (z,) = point, sample
    chain = x + 1j * y
    for step in range(400):  # long enough to need several blocks of machine code
        chain = chain * (0.6 + 0.01j * step / 400) + kernel.sqrt(x) * (z if step > 200 else y)
    chosen = kernel.where(kernel.less(x, y), kernel.log(y), -kernel.exp(x))
    picked = kernel.lookup(4 * z, [x, -y, kernel.ONE])
    return Outputs(
        [chosen, 0, -1], [kernel.sin(z) / kernel.cos(-z), abs(x - z), picked, chain.real, chain.imag]
    )


def test_machine_code_gives_the_same_bits_as_the_interpreter(tmp_path, monkeypatch):
    monkeypatch.setenv("TAULINE_CACHE", str(tmp_path))
    x, y, z = inputs = np.random.default_rng(1).random((3, 37))
    runner = Machine(trace(every_operation, 2, 1))
    interpreted = runner(inputs.T)
    expected = [np.where(x < y, np.log(y), -np.exp(x)), 0 * x, 0 * x - 1, np.tan(z), abs(x - z)]
    expected.append(np.choose((4 * z).astype(int), [x, -y, 1, x]))
    np.testing.assert_allclose(interpreted.T[:6], expected, rtol=1e-14)
    assert not runner.state().sample.address
    assert runner.state(math.inf, math.inf).sample.address
    assert (runner(inputs.T) == interpreted).all()
    assert Machine(runner.program).state().sample.address, "the machine code is kept"


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
def test_the_inner_loops_use_vector_instructions():
    interpreter = numba.njit(machine.interpret.py_func)  # cached code cannot be inspected
    interpreter(np.zeros(0, np.int32), np.zeros((1, kernel.LANES)))
    module = llvm.parse_assembly(native.assembly(trace(every_operation, 2, 1), 1))
    for assembly in (*interpreter.inspect_asm().values(), native.target_machine().emit_assembly(module)):
        assert re.search(r"(fn?m(add|sub)\d+|mul)pd", assembly)
        assert not re.search(r"(fn?m(add|sub)\d+|mul)sd", assembly)


def test_what_does_not_depend_on_the_sample_runs_once_per_point():
    program = trace(lambda p, s: Outputs([], [kernel.sqrt(p[0] * p[1] + 2) * s[0]]), 2, 1)
    assert program.sample_code.size < program.point_code.size
    with pytest.raises(ValueError, match="depends on the sample"):
        trace(lambda p, s: Outputs([p[0] * s[0]]), 1, 1)


def test_a_damaged_or_unwritable_cache_only_costs_time(tmp_path, monkeypatch):
    def doubled():
        return Machine(trace(lambda p, s: Outputs([2 * p[0]]), 1, key="doubled"))(np.array([[3.0]])).item()

    monkeypatch.setenv("TAULINE_CACHE", str(tmp_path))
    assert doubled() == 6
    assert cache.recall("doubled", "program")
    (entry,) = tmp_path.glob("*.program")
    entry.write_bytes(entry.read_bytes()[:-9])
    assert cache.recall("doubled", "program") is None
    assert doubled() == 6
    monkeypatch.setenv("TAULINE_CACHE", str(entry / "below a file"))
    assert doubled() == 6
