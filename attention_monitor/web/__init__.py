"""The pages: the report of a drive, the report of a fit and the live dashboard."""
