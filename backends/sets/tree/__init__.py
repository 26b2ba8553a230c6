"""A set system comes in, and solutions and a bound go out, from a tree search. Read `branch_and_bound` first."""
