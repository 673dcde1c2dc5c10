import multiprocessing
import sys

from reseam_app.cli import main

if __name__ == "__main__":
    multiprocessing.freeze_support()  # in a bundle, the process that compiles the kernels starts here too
    sys.exit(main())
