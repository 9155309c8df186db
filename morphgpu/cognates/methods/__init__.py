"""The methods of `align`: Broza's `candid`, and `symbols`, which aligns symbol by symbol."""
