"""A grid of cells comes in, and the table in it goes out, with its labels told from its values.

Read `shapes` first: it decides whether the grid is a `matrix`, a `long` table or a single value. `titles` and `totals`
remove what is not data, and `headers` and `column_kinds` give the evidence. `forms`, `own_columns` and
`header_rows` read the layouts of forms, polls and rota grids.
"""
