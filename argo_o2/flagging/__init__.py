"""Flag tables: what is proposed, what an operator decided, and why a level has its flag."""
