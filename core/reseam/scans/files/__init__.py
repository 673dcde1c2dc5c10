"""Lists the inputs, and reads their bytes."""
