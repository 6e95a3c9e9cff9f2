"""The warning for rank decisions that no reading settles."""

from .._linalg.errors import warn


def warn_unsettled(what: str) -> None:
    warn(
        f"the rank decisions behind {what} contradict each other or the model's response, so the result may be that "
        "of another system nearby; if the data are known to fewer digits, pass a tol"
    )
