"""What all pieces share that may meet anywhere along their outlines."""
