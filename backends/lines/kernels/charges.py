"""What a row charges, as a convex function of its total, and the sides of that function that multipliers need.

A row with a `rise` charges more for each further unit above, along straight lines between the whole numbers.
"""

from ...common.records import Record


def charge(row: Record, total: float) -> float:
    if row.lower <= total <= row.upper:
        return 0.0
    price, excess = (row.over, total - row.upper) if total > row.upper else (row.under, row.lower - total)
    whole = int(excess)
    return price * excess + row.rise * whole * (excess - (whole + 1) / 2)


def favourite(row: Record, multiplier: float) -> float:
    """A total at which the charge is least, after a refund of `multiplier` for each unit."""
    if multiplier > row.over:
        return row.upper + int((multiplier - row.over) / row.rise) + 1
    return row.upper if multiplier > 0 else row.lower


def support(row: Record, multiplier: float) -> float:
    """The row never charges less than `multiplier * total` less this."""
    if not multiplier:
        return 0.0
    total = favourite(row, multiplier)
    return multiplier * total - (charge(row, total) if row.rise else 0.0)


def permitted(row: Record, multiplier: float) -> float:
    """The nearest multiplier that has a support."""
    return multiplier if row.rise and multiplier > 0 else min(max(multiplier, -row.under), row.over)


def link_price(link: Record) -> float:
    """The slope of the augmented Lagrangian: the multiplier, moved by the stiffness times how far the link is out."""
    above = link.multiplier + link.stiffness * (link.total - link.upper)
    below = link.multiplier + link.stiffness * (link.total - link.lower)
    whole = int(max(above - link.over + link.rise, 0.0) / (link.stiffness + link.rise)) if link.rise else 0
    above = min(max(above, 0.0) - link.stiffness * whole, link.over + link.rise * whole)
    return above + max(min(below, 0.0), -link.under)
