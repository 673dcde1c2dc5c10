"""What the words say of a seam. They only rank joins: nothing that is read here is ever drawn or completed."""
