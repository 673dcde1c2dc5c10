"""`reseam export`."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

from reseam.export.choice import EACH, LOOSE_OPTIONS, PageChoice, page_numbers
from reseam.export.documents import export_case
from reseam.export.folder import FORMATS, earlier_export
from reseam.export.folder_lock import locked
from reseam.model.wording import counted
from reseam.packing.gaps import check_count
from reseam.text.languages import language_called
from reseam_app.cli import exit_status
from reseam_app.cli.arguments import Parser, add_examiner, add_gaps, add_language, parser_for
from reseam_app.cli.messages import warn_of_replaced
from reseam_app.cli.open_case import open_case
from reseam_app.cli.progress_bar import ProgressBar


def run(argv: list[str]) -> int:
    args = _parser().parse_args(argv)
    check_count(args.gaps)
    if args.language:
        language_called(args.language)
    choice = PageChoice(page_numbers(args.pages), args.loose)
    stated = {"case_number": args.case_number, "exhibit_number": args.exhibit_number}
    new_numbers = {name: text for name, text in stated.items() if text is not None}
    with locked(args.out):
        replaced = earlier_export(args.out)
        with closing(open_case(args.case, args.examiner)) as case, ProgressBar() as bar:
            numbers = replace(case.numbers, **new_numbers)
            files = export_case(case, args.out, args.formats, bar.report, args.gaps, numbers, choice, args.language)
    warn_of_replaced(replaced)
    print(f"{counted(len(files), 'file')} written")
    return exit_status.SUCCESS


def _parser() -> Parser:
    formats = ", ".join(f"{name} ({file})" for name, file in FORMATS.items())
    number = "the {} number for the report; the case keeps it, and an empty one removes it"
    loose = "loose pieces as a PNG each (the default), on one contact sheet, or left out"
    parser = parser_for("export", "Writes a case's pages and layout.json as they stand.", "0 when they were written")
    add = parser.add_argument
    add("case", type=Path, metavar="CASE")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder to write to")
    add("--with", nargs="+", default=[], choices=FORMATS, dest="formats", metavar="FORMAT", help=formats)
    add_examiner(parser)
    add("--case-number", metavar="TEXT", help=number.format("case"))
    add("--exhibit-number", metavar="TEXT", help=number.format("exhibit"))
    add_gaps(parser)
    add("--pages", default="", metavar="LIST", help="only these pages, such as 1,3-5 (default all)")
    add("--loose", default=EACH, choices=LOOSE_OPTIONS, help=loose)
    add_language(parser)
    return parser
