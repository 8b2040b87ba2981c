"""Write the Methods text of a paper, with a module for each paragraph."""
