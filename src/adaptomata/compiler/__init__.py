"""From the graph to the loop form. No value enters, and only `cellwise` is told the grid's size.

`rewriting` fuses and simplifies, `sparsity` finds events, `schedule` cuts passes, `plan` lays out
their arrays, and `loops` writes each pass as a kernel, as `cellwise` does for a GPU.
"""
