"""The errors that faultcli raises on purpose. The command line turns each into its exit code."""


class FaultcliError(Exception):
    """Root of every error whose message is meant for the user."""

    exit_code = 3


class UsageError(FaultcliError):
    """Options that are wrong in themselves or contradict each other."""

    exit_code = 2


class InputError(FaultcliError):
    """A file that cannot be read, or that lacks what the command needs."""


class OutputError(FaultcliError):
    """A file that cannot be written."""


class UndeterminedError(FaultcliError):
    """The data is readable but cannot support a method. The message becomes the result's reason."""

    exit_code = 4


class ClusterError(InputError):
    """A batch's cluster can do no more of the work."""
