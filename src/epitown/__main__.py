"""The `epitown` command's entry point."""

import gc
import os
import sys


def main() -> None:
    # Libraries make millions of objects as they load, and sweeping them costs a second of a short run.
    gc.set_threshold(200_000)
    # Threads of BLAS spin for a while after each small product, on the cores that the runs need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from epitown.cli.main import execute
        from epitown.cli.simulating import USE_HELPERS

        USE_HELPERS.set(True)
        execute(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
