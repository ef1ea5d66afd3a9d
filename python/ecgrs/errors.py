"""The errors and warnings that ecgrs raises."""


class EcgrsError(Exception):
    """The base of every ecgrs error."""


class InputError(EcgrsError, ValueError):
    """The samples, file, options or bounds cannot be used."""


class CorruptError(EcgrsError):
    """Compressed data is damaged or malformed."""


class MismatchError(CorruptError):
    """A chunk is intact, yet does not decode to the samples that its writer checked.

    A program or a machine is at fault, so another copy of the file is no cure.
    """


class UnsupportedError(EcgrsError):
    """Compressed data needs a newer release."""


class EcgrsWarning(UserWarning):
    """The work went on, but the input has something that the user should know of."""
