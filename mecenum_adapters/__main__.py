import sys

from mecenum_adapters.cli import main

if __name__ == "__main__":
    sys.exit(main())
