"""What is made when the package is built: the compiled kernels and the parser's tables."""
