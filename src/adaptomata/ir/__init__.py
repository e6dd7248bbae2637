"""The graph that a model is traced to: axes, operations, nodes, and programs made of them."""
