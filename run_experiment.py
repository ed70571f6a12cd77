"""Start auditory-bci from a checkout. Installed, the same program is `auditory-bci`."""

from auditory_bci.cli import main

if __name__ == "__main__":
    main()
