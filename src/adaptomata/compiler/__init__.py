"""From the graph to the loop form. No value and no size of a grid enters.

`rewriting` fuses and simplifies, `sparsity` finds events, `schedule` cuts passes, `plan` lays out
their arrays, and `loops` writes each pass as a kernel.
"""
