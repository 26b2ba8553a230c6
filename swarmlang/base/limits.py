"""Limits that turn a runaway model or file into a quick refusal. They are set well above real use."""

MODEL_CHARACTERS = 1_000_000
NESTING = 100  # levels in one expression, with its `let`s written out
EXPRESSION_PARTS = 100_000  # operators and operands in one expression, with its `let`s written out
EXPANSION = 40_000_000  # summands, table cells or literals made from one expression or decision
SUMMANDS = 60_000_000  # of a sum, which is worked out in parts; and so the literals of a plain mapping
SEQUENCE_ITEMS = 20_000  # of a permutation that is a model's only decision, if its costs are a formula of neighbours
RULE_INSTANCES = 16_000_000  # made from one statement
CONDITIONS = 3_000_000  # rule instances, tests and options of maxima that are left after presolve, in the whole model
SEARCH_TERMS = 40_000_000  # terms and literals of a model that goes to the general search
MAGNITUDE = 2**62  # of any whole number, so that the difference of two still fits in 64 bits

RANGE_ITEMS = 10_000_000
RANGE_DATES = 200_000  # days or hours, each of which has its label written out
DEFINITION_CHAIN = 60  # dimensions and parameters that wait on one another, well within Python's stack
FILE_BYTES = 2**30
GRID_CELLS = 50_000_000  # of a CSV table
ARRAY_CELLS = 200_000_000  # of a dense array
WORKBOOK_BYTES = 100 * 2**20  # unpacked, which is about two million cells
SHEET_CELLS = 20_000_000  # that a sheet spans, empty ones included
SHEET_ROWS = 2**20  # as in Excel
