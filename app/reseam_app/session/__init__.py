"""The open case and all work on it. Nothing here needs a widget."""
