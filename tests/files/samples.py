"""Makes small files to read."""

import openpyxl


def save(folder, content, name="table.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def save_workbook(folder, sheets, adjust=None):
    """`sheets` maps names to rows. `adjust(book)` may change the workbook before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if adjust:
        adjust(book)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def in_units(instance):
    """{job: (weight, {machine: time})} as the user would write it, less the pairs that cannot run."""
    return {
        job: (
            int(instance.weights[j]) / instance.weight_scale,
            {
                machine: int(instance.times[j, i]) / instance.time_scale
                for i, machine in enumerate(instance.machines)
                if instance.allowed[j, i]
            },
        )
        for j, job in enumerate(instance.jobs)
    }


def said(notes):
    return " ".join(notes)
