"""What jobs give back, and its staging and delivery, the same way for every front."""
