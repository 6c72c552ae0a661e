#!/usr/bin/env python3
"""Build openktr into out/. Run `python3 build.py --help` for the other commands."""

import sys

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("openktr needs Python 3.11 or later, and this is " + sys.version.split()[0] + ".")
    from builder.commands import main

    main()
