"""The evidence for pieces that hands tore."""
