"""What a command returns to the shell."""

SUCCESS = 0
ALTERED = 1
NOT_FOUND = 1
UNUSABLE_INPUT = 2
FAULT = 3
INTERRUPTED = 130
