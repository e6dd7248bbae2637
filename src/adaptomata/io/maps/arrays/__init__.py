"""Files of named arrays. Each format lists `Entry`s, and `choosing` reads one of them."""
