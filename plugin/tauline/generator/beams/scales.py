"""Scales given as formulas, such as "sqrt(mass(e+, e-)^2 + pt(j1)^2)/2". A formula is parsed, never run."""

import ast
import functools
import math
import re
from collections.abc import Callable

import numpy as np

from tauline.errors import InputError
from tauline.generator.analysis.observables import FinalState
from tauline.generator.analysis.variables import Variable, resolve, transverse_mass
from tauline.integration.observable import Observable
from tauline.integration.part import Floats
from tauline.model import Model, particle
from tauline.text import normalise

LONGEST_FORMULA = 200
HARD_SYSTEM = "mt_hard"
_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "sqrt": np.sqrt,
    "min": lambda *values: functools.reduce(np.minimum, values),
    "max": lambda *values: functools.reduce(np.maximum, values),
}
_MASSES = {"mz": "z", "mw": "w", "mh": "h", "mt": "t", "mb": "b"}
_WORD = re.compile(r"(?<![\w.])([a-z]\w*)\s*(\([^()]*\))?", re.ASCII | re.IGNORECASE)
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]?\d)")

_Term = Callable[[FinalState | None], Floats]


class Scale:
    """A scale in GeV. `fixed` is its value if it is the same for all events, and else None."""

    def __init__(self, key: str, formula: float | str, model: Model, sqrt_s: float) -> None:
        self.key, self.variables = key, list[Variable]()
        self._model, self.text = model, normalise(str(formula)).strip()
        self._constants = {"sqrt_s": sqrt_s} | {
            word: model.mass(particle(name).pdg) for word, name in _MASSES.items()
        }
        self._dynamic = False
        self.masses: set[int] = set()  # the particles whose mass the formula names
        try:
            self._term = self._parse()
        except InputError as error:
            raise InputError(f"[parameters] {key} = {self.text[:60]!r}: {error}") from None
        self.fixed = None if self._dynamic else float(self._checked(None))

    def __call__(self, state: FinalState) -> Floats:
        """Return the scale (events,)."""
        return np.full(len(state.momenta), self.fixed) if self.fixed else self._checked(state)

    def _checked(self, state: FinalState | None) -> Floats:
        with np.errstate(all="ignore"):
            value = self._term(state)
        if not np.all(np.isfinite(value) & (value >= 0 if self._dynamic else value > 0)):
            where = " for every event that passes the cuts" if self._dynamic else ""
            raise InputError(f"[parameters] {self.key} = {self.text!r} must be a positive number{where}")
        return value

    def _parse(self) -> _Term:
        if len(self.text) > LONGEST_FORMULA:
            raise InputError(f"a formula is at most {LONGEST_FORMULA} characters long")
        # Particle names such as e+ are no Python, so the variables are taken out first.
        text = self._take_variables(_FORTRAN_EXPONENT.sub("e", self.text)).replace("^", "**")
        try:
            return self._compile(ast.parse(" ".join(text.split()), mode="eval").body)
        except (SyntaxError, ValueError, OverflowError, RecursionError):
            raise InputError("this is not a formula") from None

    def _take_variables(self, text: str) -> str:
        def replace(match: re.Match[str]) -> str:
            word, arguments = match[1].lower(), match[2] or ""
            if word in _FUNCTIONS:
                return word + self._take_variables(arguments)
            if not arguments and (word in self._constants or word == HARD_SYSTEM):
                return word
            particles = tuple(re.findall(r"[^\s,()]+", arguments))
            self.variables.append(resolve(Observable(word, particles), self._model))
            return f"_{len(self.variables) - 1}"

        return _WORD.sub(replace, text)

    def _compile(self, node: ast.expr) -> _Term:
        match node:
            case ast.Constant(value=int() | float() as number) if math.isfinite(number):
                return lambda _: np.array(float(number))
            case ast.Name(id=word) if word in self._constants:
                if word in _MASSES:
                    self.masses.add(particle(_MASSES[word]).pdg)
                return lambda _: np.array(self._constants[word])
            case ast.Name(id=word) if word in [HARD_SYSTEM, *(f"_{n}" for n in range(len(self.variables)))]:
                self._dynamic = True
                return functools.partial(
                    self._measure, None if word == HARD_SYSTEM else self.variables[int(word[1:])]
                )
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self._apply(np.negative, [operand])
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
                return self._apply(_OPERATORS[type(operator)], [left, right])
            case ast.Call(func=ast.Name(id=word), args=arguments, keywords=[]) if word in _FUNCTIONS:
                if (len(arguments) == 1) != (word == "sqrt") or not arguments:
                    raise InputError("sqrt takes one argument, and min and max take several")
                return self._apply(_FUNCTIONS[word], arguments)
            case ast.Tuple():
                raise InputError("it has a comma; write numbers with a decimal point")
        raise InputError("a formula holds numbers, variables, + - * / ^, sqrt, min and max")

    def _apply(self, function: Callable[..., Floats], nodes: list[ast.expr]) -> _Term:
        terms = [self._compile(node) for node in nodes]
        return lambda state: function(*(term(state) for term in terms))

    def _measure(self, variable: Variable | None, state: FinalState | None) -> Floats:
        assert state is not None
        if variable is None:
            hard = ~state.legs_among(state.detector.partons)
            if hard.any():
                return transverse_mass(state.momenta[:, hard].sum(axis=1))
            return transverse_mass(state.momenta).sum(axis=1) / 2
        values = state.values(variable)
        if values.shape[1] > 1:
            raise InputError(
                f"[parameters] {self.key}: {variable.text} has several values; pick one by rank, as in j1"
            )
        return values[:, 0]
