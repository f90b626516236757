"""Many weighted classes, and the range of an effect over them."""
