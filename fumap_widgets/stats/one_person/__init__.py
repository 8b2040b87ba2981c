"""Test two conditions within one person, by permuting their segments."""
