"""From a family to the arrays that the kernels work on."""
