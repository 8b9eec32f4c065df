"""A forked process inherits Polars' locks without the threads that hold them, and would hang."""

import os

from epitown.errors import InputError

_first_used_in: list[int] = []


def refuse_if_forked() -> None:
    if not _first_used_in:
        _first_used_in.append(os.getpid())
    if _first_used_in[0] != os.getpid():
        raise InputError(
            "epitown cannot work in a process that was forked after its parent had used it. Start your "
            "workers "
            'with spawn, as in multiprocessing.get_context("spawn"), or use `workers`, which needs no '
            "processes."
        )
