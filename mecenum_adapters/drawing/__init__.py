"""Pictures, with Matplotlib alone. It is imported only when something is drawn."""
