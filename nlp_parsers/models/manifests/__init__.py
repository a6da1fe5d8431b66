"""For each corpus behind the shipped models: its repository and commit, its files, and their split."""
