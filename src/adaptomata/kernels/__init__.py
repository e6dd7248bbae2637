"""The loop form: a small typed language of loops, vectors and arrays, and what is written in it.

Every decision about order, addresses and masks has been made by the time that something is in
this form, so a back end only prints it.
"""
