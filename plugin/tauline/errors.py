"""The errors that a user can cause. Each message is one line that names the cause."""


class TaulineError(Exception):
    """Base of all errors that the command line reports in one line, with exit status 2."""


class InputError(TaulineError):
    """The input is malformed or unphysical."""


class Refusal(TaulineError):
    """The request is valid physics, but tauline cannot compute it."""


class NoTreeError(Refusal):
    """The process has no tree diagram."""
