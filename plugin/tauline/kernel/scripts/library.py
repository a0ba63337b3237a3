"""The machine code of routines. Each is named by a hash of its text, compiled once, and cached on disk."""

import functools
import hashlib
import threading

import llvmlite.binding as llvm

from tauline import cache
from tauline.kernel.native import target_machine
from tauline.kernel.scripts.assembly import NAME

_lock = threading.RLock()
_addresses: dict[str, int] = {}
_texts: dict[str, str] = {}
_compiler = functools.cache(target_machine)


@functools.cache
def _engine() -> llvm.ExecutionEngine:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())


@functools.cache
def _host() -> str:
    return f"{llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()} {llvm.llvm_version_info}"


def register(text: str) -> str:
    """Return the name of the routine with this assembly text. It is compiled when a script needs it."""
    name = "routine_" + hashlib.sha256(text.encode()).hexdigest()[:24]
    if name not in _addresses:
        _texts[name] = text
    return name


def _object_code(name: str) -> bytes | None:
    content = cache.recall(f"{name} {_host()}", "object", "kernel")
    if content is None and name in _texts:
        content = _compiler().emit_object(llvm.parse_assembly(_texts[name].replace(NAME, f"@{name}")))
        cache.keep(f"{name} {_host()}", "object", content, "kernel")
    return content


def addresses(names: list[str]) -> list[int] | None:
    """Return where these routines are, for as long as the process lives; None if one is not known."""
    with _lock:
        contents = {name: _object_code(name) for name in names if name not in _addresses}
        if None in contents.values():
            return None
        for content in contents.values():
            _engine().add_object_file(llvm.ObjectFileRef.from_data(content))
        if contents:
            _engine().finalize_object()
        for name in contents:
            _addresses[name] = _engine().get_function_address(name)
            _texts.pop(name, None)
        return [_addresses[name] for name in names]
