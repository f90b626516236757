"""Pictures, with Matplotlib, which is imported only to draw. May import `effects` and below."""
