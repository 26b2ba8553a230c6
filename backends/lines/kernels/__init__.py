"""The native kernel: `master` mixes the columns that `paths` finds, at what `charges` says the rows cost."""
