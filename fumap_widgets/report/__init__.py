"""Write what goes into a paper as text: the Methods and the offline page."""
