"""Graph algorithms on integer vertices. Nothing here knows labels or foreign libraries."""
