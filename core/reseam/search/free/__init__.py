"""The search for pieces that lie anywhere and at any angle: staggered and torn ones."""
