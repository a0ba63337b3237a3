"""A `gosam.py` that takes GoSam's place, which is how MadGraph, POWHEG, Herwig and WHIZARD reach a provider.

`install` writes the script and `command` is what it runs. `properties` reads GoSam's configuration files,
and `settings` and `filters` turn them into lines of an order. `package` leaves the library and the build
files that a generator expects, and `madgraph` repairs a process folder.
"""
