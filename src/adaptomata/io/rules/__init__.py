"""Golly's rules, from their spellings and from `.rule` files."""
