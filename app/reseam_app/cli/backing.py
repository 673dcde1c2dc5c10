"""`reseam backing`."""

from pathlib import Path

from reseam.scans.scale.marked_sheet import MARKED_SHEETS
from reseam_app.cli import exit_status
from reseam_app.cli.arguments import parser_for
from reseam_app.printable import one_line


def run(argv: list[str]) -> int:
    from reseam.export.backing_sheet import write_backing_sheet  # ReportLab is slow to import

    parser = parser_for("backing", "Writes a sheet to print and to photograph pieces on.", "0 when it was written")
    add = parser.add_argument
    add("--out", required=True, type=Path, metavar="FILE", help="a new PDF file")
    add("--paper", default="a4", choices=MARKED_SHEETS, help="strips of an A4 page need a3 (default a4)")
    args = parser.parse_args(argv)
    write_backing_sheet(MARKED_SHEETS[args.paper], args.out)
    print(f"Print {one_line(args.out)} in colour, at actual size")
    return exit_status.SUCCESS
