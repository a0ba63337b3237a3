"""Formulas too large to trace whole, as scripts: long lists of calls to a few small compiled routines.

A function marked `@routine` is traced once for each kind of argument that it meets. Called on blocks, it
records the call and returns a block:

>>> @routine
... def scaled(vector, factor):
...     return [factor * component for component in vector]
>>> recorder = Recorder(width=8)
>>> vector, factor = recorder.input("vector", [REAL] * 3), recorder.input("factor", REAL, uniform=True)
>>> script = recorder.finish({"result": [scaled(scaled(vector, factor), factor)]})
>>> frame = script.run({"vector": [1.0, 2.0, 3.0], "factor": [2.0]})
>>> frame[script.cells["result"]]
array([ 4.,  8., 12.])

A block holds one number for each of `width` lanes, or is uniform: the same in all. What depends on uniform
blocks alone goes to the script's set-up, which runs once for any number of passes over lanes.
"""

from tauline.kernel.scripts.patterns import COMPLEX, REAL
from tauline.kernel.scripts.recorder import Block, Recorder, dense_routine, routine
from tauline.kernel.scripts.script import Script, cached_script, run_calls

__all__ = [
    "COMPLEX",
    "REAL",
    "Block",
    "Recorder",
    "Script",
    "cached_script",
    "dense_routine",
    "routine",
    "run_calls",
]
