"""Pictures, for which Matplotlib is imported late. This layer may import `effects` and below."""
