"""Page images, layout.json, and the documents made from them."""
