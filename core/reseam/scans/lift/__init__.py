"""Takes the pieces off their scans."""
