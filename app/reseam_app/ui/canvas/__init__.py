"""The zoomable view of the pages."""
