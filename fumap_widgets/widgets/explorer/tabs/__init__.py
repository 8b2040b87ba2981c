"""The explorer's tabs, with a module per tab."""
