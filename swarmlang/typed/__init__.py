"""From a syntax tree and its data to a typed model, in which every name is resolved."""
