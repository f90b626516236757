"""`EffectSet`, and its views."""
