"""Read the table of participants: its file, its rows by subject, and its columns."""
