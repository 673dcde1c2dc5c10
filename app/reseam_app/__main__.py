import sys

from reseam_app.cli import main

sys.exit(main())
