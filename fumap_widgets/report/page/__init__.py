"""Write the offline HTML page."""
