"""Linear ordering: a memetic search over insert moves, and a bound from 3-cycles."""
