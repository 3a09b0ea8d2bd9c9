"""`python -m stalc` is the `stalc` command."""

from stalc.cli.main import main

if __name__ == "__main__":
    main()
