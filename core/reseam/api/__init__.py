"""The whole path from scans to pages, for scripts and the command line."""
