"""A syntax tree and its data come in, and a typed model goes out, in which every name is resolved.

Read `statements` first. It hands each expression to `expressions`, which has `calls` type the built-in functions,
`relations` the comparisons and `loops` what follows a `for`. `dates` types sums and functions of dates, and `ordering`
says how labels compare. `guards` then sees that `none` is ruled out wherever a value is needed, and `doubts` warns.
`summaries` types runs and statistics. `frontend` joins the checker to the data.
"""
