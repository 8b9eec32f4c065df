"""The `epitown` command's entry point."""

import gc
import sys


def main() -> None:
    # Libraries make millions of objects as they load, and sweeping them costs a second of a short run.
    gc.set_threshold(200_000)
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
