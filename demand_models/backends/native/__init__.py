"""The default back end: one kernel of vector instructions, which LLVM compiles when it is first needed."""
