"""Each analysis has its computation, its result, its words and its figures here, in one folder or one module."""
