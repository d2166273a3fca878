"""Sending what tasks share to the workers of a Dask cluster, once."""

from typing import Any
from weakref import WeakKeyDictionary

from joblib.parallel import get_active_backend

_sent: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()


def send_ahead(value: Any) -> Any:
    """Under joblib's Dask back end, a handle to a copy on every worker; otherwise ``value``.

    Left to itself, joblib gives the one copy to one worker, and the work is lost if that stops.
    """
    client = getattr(get_active_backend()[0], "client", None)
    if client is None:
        return value
    try:
        handle, lasting = _sent.get(value), True
    except TypeError:  # Arrays and numbers cannot be keys, so they are sent for this call alone.
        handle, lasting = None, False
    if handle is None or handle.client is not client or handle.status != "finished":
        (handle,) = client.scatter([value], broadcast=True, hash=False)
    if lasting:
        _sent[value] = handle
    return handle
