#!/usr/bin/env python
from fleetlife.cli import main

if __name__ == "__main__":
    main()
