"""Running over a whole corpus: reading it in bounded memory, sharing the work, and resuming."""
