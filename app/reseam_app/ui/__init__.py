"""The window, with its canvas, panels and dialogs."""
