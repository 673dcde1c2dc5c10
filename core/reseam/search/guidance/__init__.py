"""The search once the analyst is at work: it adds to what is there, and only proposes to take anything apart."""
