"""The graph that a model is traced to: its nodes, their types, and programs made of them."""
