"""The errors callcast raises on purpose. Each message names the cause and the cure."""


class CallcastError(Exception):
    """A fault that running again will not mend."""

    exit_status = 1


class SettingsError(CallcastError):
    """Wrong usage or settings."""

    exit_status = 2


class DataError(CallcastError):
    """Input that cannot be understood, or too little of it."""


class StoreError(CallcastError):
    """A lake or warehouse that is damaged or was written by a newer version."""


class TransientError(CallcastError):
    """A fault that may pass, such as a server that is away: worth another try."""
