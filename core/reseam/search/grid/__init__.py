"""The search over pieces in rows and columns (Prandtstetter and Raidl, GECCO 2009, and beyond)."""
