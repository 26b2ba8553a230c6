"""The solvers: a folder for each problem family, plus `general/`, `exact/`, `flow/` and `published/`.

`auto` and `search` choose among them, through `families`. The other modules here are what several of them share.
"""
