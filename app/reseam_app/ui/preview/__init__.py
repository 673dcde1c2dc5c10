"""The import preview: what was found on each sheet, and the tools to correct it."""
