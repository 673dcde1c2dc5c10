"""At most K rectangles that do not overlap and differ least from a mask: the rectangle blanket problem."""
