"""Graph algorithms on integer vertices. They know no labels, and import no other layer."""
