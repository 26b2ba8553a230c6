"""A typed model and a plan come in, and the plan's objective and broken rules go out.

It shares no code with the compiler, whose answers it checks. Read `scoring` first, and then `interpreter`.
"""
