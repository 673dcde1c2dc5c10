"""Page images and layout.json."""
