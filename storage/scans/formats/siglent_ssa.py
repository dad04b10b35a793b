"""Siglent SSA3000X: common settings, then a block for each trace."""

from storage.scans.header import Header
from storage.scans.levels import effective_detector
from storage.scans.scan import Scan
from storage.tabular import Sheet, read_table

FORMAT = "siglent-ssa"


def recognises(sheet: Sheet) -> bool:
    return sheet.has("Machine Mod(?:ule|el),")


def read(sheet: Sheet, scan: Scan) -> None:
    common = Header.of(sheet, 0, sheet.require("Trace Name,", "a trace"))
    starts = list(sheet.find_all("Trace Name,"))
    for start, stop in zip(starts, [*starts[1:], len(sheet)], strict=True):
        data_row = sheet.find("Trace Data", start, stop)
        if data_row is None:
            if (
                sheet.find("Trace Type,Blank", start, stop) is None
                or sheet.find(r"\d", start, stop) is not None
            ):
                raise sheet.error(start, "this trace has no data. The file is incomplete: export it again.")
            continue
        header = common | Header.of(sheet, start, data_row)
        table = read_table(sheet, data_row + 1, stop, 2)
        table.expect(header.number("Number of Points"))
        facts = header.sweep(None)  # the sweep time is written without its unit
        facts["detector"] = effective_detector(
            header.text("Trace Detector"), header.text("Trace Type"), header.text("Average Type")
        )
        facts["instrument"] = f"Siglent {header.text('Machine Module', 'Machine Model')}"
        facts["applied"] = header.in_effect("Ref Offset", "Ref Level Offset", "Trace Math")
        unit = header.text("Y Axis Unit")
        scan.add(table, 1, label=header.text("Trace Name"), unit=unit, frequency_unit="Hz", **facts)
