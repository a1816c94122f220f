"""What happened: one episode, and the scores of many."""
