"""The Python side of a library: answer the messages that native/bridge.h declares."""

import ctypes
import os
import select
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tauline.errors import InputError, TaulineError
from tauline.model.process import MOST_LEGS
from tauline.provider.blha.parameters import canonical_name, split_assignment
from tauline.provider.blha.session import Session
from tauline.provider.blha.subprocess import KINDS, Born, Loop

__all__ = ["embed", "serve"]

_MAX_TEXT = 8192
_FAILED, _DONE, _IGNORED = range(3)


class _Description(ctypes.Structure):
    _fields_ = (
        ("legs", ctypes.c_int32),
        ("incoming", ctypes.c_int32),
        ("amplitude", ctypes.c_int32),
        ("reports_error", ctypes.c_int32),
        ("single_result", ctypes.c_int32),
        ("codes", ctypes.c_int32 * MOST_LEGS),
        ("masses", ctypes.c_double * MOST_LEGS),
        ("born_factor", ctypes.c_double),
        ("loop_factor", ctypes.c_double),
        ("fixed_alpha_s", ctypes.c_double),
        ("loop", ctypes.c_void_p),
        ("tree", ctypes.c_void_p),
        ("context", ctypes.c_void_p),
    )


class _Message(ctypes.Structure):
    _fields_ = (
        ("operation", ctypes.c_int32),
        ("status", ctypes.c_int32),
        ("label", ctypes.c_int32),
        ("changed", ctypes.c_int32),
        ("has_fortran", ctypes.c_int32),
        ("lengths", ctypes.c_int32 * 2),
        ("count", ctypes.c_int32),
        ("numbers", ctypes.c_double * (2 * MOST_LEGS**2 + 2)),
        ("subprocess", _Description),
        ("text", ctypes.c_char * (_MAX_TEXT // 2)),
        ("second_text", ctypes.c_char * (_MAX_TEXT // 2)),
    )

    def put(self, numbers: list[float]) -> None:
        self.count = len(numbers)
        self.numbers[: len(numbers)] = numbers


class _Server:
    """Turns each message into a call of a `Session`. Operations are listed as in `enum operation`."""

    def __init__(self, embedded: bool, settings: list[str]) -> None:
        self._embedded = embedded
        self._session = Session(settings)
        self._operations: list[Callable[[_Message, list[float]], None]] = [
            self._start,
            self._order,
            self._declare,
            self._set,
            self._option,
            self._print,
            self._describe,
            self._evaluate,
            self._finalize,
        ]

    def answer(self, message: _Message) -> None:
        """Overwrite a request with its reply. No exception may reach the C caller."""
        numbers = message.numbers[: message.count]
        message.count, message.status = 0, _DONE
        revision = self._session.revision
        try:
            self._operations[message.operation](message, numbers)
        except BaseException as error:
            expected = isinstance(error, TaulineError | OSError | KeyboardInterrupt)
            if not expected:
                traceback.print_exc()
            reason = str(error) if expected and str(error) else repr(error)
            message.status = _FAILED
            message.text = reason.encode(errors="backslashreplace")[: _MAX_TEXT // 2 - 1]
        message.changed = revision != self._session.revision
        sys.stderr.flush()

    def _string(
        self, message: _Message, index: int, makes_sense: Callable[[str], object] | None = None
    ) -> str:
        """Return a string up to its hidden length, unless only the whole makes sense: none was passed."""
        text, length = (message.text, message.second_text)[index], message.lengths[index]
        whole, counted = os.fsdecode(text).strip(), os.fsdecode(text[: length or None]).strip()
        if counted != whole and (not makes_sense or makes_sense(whole)):
            if makes_sense and not makes_sense(counted):
                return whole
            if not message.has_fortran:
                self._session.tell(f"{counted!r} was cut at its hidden length; from C, call the OLP_ names")
        return counted

    def _start(self, message: _Message, numbers: list[float]) -> None:
        self._session.start(Path(self._string(message, 0, os.path.isfile)))
        self._pass_alpha_s(message)

    def _order(self, message: _Message, numbers: list[float]) -> None:
        order = self._string(message, 0, os.path.isfile)
        # If the first length does not fit its name, then the second is not real either.
        if len(os.fsencode(order)) > message.lengths[0]:
            message.lengths[1] = 0
        self._session.order(Path(order), Path(self._string(message, 1)))

    def _declare(self, message: _Message, numbers: list[float]) -> None:
        message.label = self._session.declare(message.text.decode(errors="replace"))

    def _set(self, message: _Message, numbers: list[float]) -> None:
        self._assign(message, self._string(message, 0, canonical_name), complex(*numbers))

    def _option(self, message: _Message, numbers: list[float]) -> None:
        self._assign(message, *split_assignment(self._string(message, 0, _is_assignment)))

    def _assign(self, message: _Message, name: str, value: complex) -> None:
        message.status = _DONE if self._session.set_parameter(name, value) else _IGNORED
        self._pass_alpha_s(message)

    def _pass_alpha_s(self, message: _Message) -> None:
        if (alpha_s := self._session.take_alpha_s()) is not None:
            message.put([alpha_s])

    def _print(self, message: _Message, numbers: list[float]) -> None:
        self._session.print_parameters(Path(self._string(message, 0)))

    def _describe(self, message: _Message, numbers: list[float]) -> None:
        subprocess = self._session.subprocess(message.label)
        process = subprocess.process
        codes = process.incoming + process.outgoing
        description = _Description(
            legs=len(codes),
            incoming=len(process.incoming),
            amplitude=list(KINDS.values()).index(type(subprocess)),
            reports_error=subprocess.terms.reports_error,
            single_result=subprocess.terms.single_result,
            codes=codes,
            masses=tuple(subprocess.masses),
            born_factor=subprocess.factor,
            fixed_alpha_s=subprocess.fixed_alpha_s or 0.0,
        )
        if isinstance(subprocess, Loop):
            description.loop_factor = subprocess.loop_factor
        if self._embedded and isinstance(subprocess, Loop | Born):
            call = subprocess.compiled_call
            description.context = call.context
            if isinstance(subprocess, Loop):
                description.loop = call.function
            else:
                description.tree = call.function
        message.subprocess = description

    def _evaluate(self, message: _Message, numbers: list[float]) -> None:
        mu, alpha_s, *momenta = numbers
        message.put(self._session.evaluate(message.label, np.reshape(momenta, (-1, 4)), mu, alpha_s))

    def _finalize(self, message: _Message, numbers: list[float]) -> None:
        self._session.finalize()


def _is_assignment(text: str) -> bool:
    try:
        split_assignment(text)
    except InputError:
        return False
    return True


# The library holds raw pointers to these until the process ends.
_callbacks: list[object] = []


def embed(slot: int, settings: list[str]) -> None:
    """Store the address of a function that answers messages at the address `slot`."""
    server = _Server(True, settings)
    signature = ctypes.CFUNCTYPE(None, ctypes.POINTER(_Message))
    callback = signature(lambda pointer: server.answer(pointer.contents))
    _callbacks.append(callback)
    ctypes.c_void_p.from_address(slot).value = ctypes.cast(callback, ctypes.c_void_p).value


def serve(descriptor: int, settings: list[str]) -> None:
    """Answer messages on the socket `descriptor` until the library closes it."""
    # What Ctrl-C does is the generator's decision; this process follows it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.set_inheritable(descriptor, False)
    threading.Thread(target=_exit_on_hangup, args=(descriptor,), daemon=True).start()
    server, message = _Server(False, settings), _Message()
    with socket.socket(fileno=descriptor) as channel, channel.makefile("rb") as requests:
        try:
            while requests.readinto(message) == ctypes.sizeof(message):
                server.answer(message)
                channel.sendall(message)
        except ConnectionError:
            return


def _exit_on_hangup(descriptor: int) -> None:
    """Leave no orphan if the generator is killed while a sampler trains."""
    watch = select.poll()
    watch.register(descriptor, select.POLLHUP)
    watch.poll()
    os._exit(0)
