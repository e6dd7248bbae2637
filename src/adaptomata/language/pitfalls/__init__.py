"""Rules that are accepted, and seldom do what their author meant. Each file finds one kind."""
