"""What every other package builds on. It imports none of them.

Read `tables` first: its `Dimension` and `Parameter` are how all later stages see the user's data. `limits` has every
size limit, `arrays` names the array types, `dates/` reads dates and times, `cache` keeps compiled things on disk, and
`warning_log` is how every stage warns.
"""
