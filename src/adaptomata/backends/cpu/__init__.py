"""The default back end: it prints the loop form as LLVM IR, and runs that on threads."""
