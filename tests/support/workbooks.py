import io

import openpyxl


def xlsx(rows, merged=(), formats=(), epoch=None):
    """The bytes of a workbook with one sheet. `formats` gives number formats by cell."""
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, number_format in dict(formats).items():
        book.active[cell].number_format = number_format
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
