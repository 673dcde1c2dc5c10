"""`reseam mount`. ReportLab is slow to import, so `reseam.export.mounting` is imported only when it is needed."""

from argparse import Namespace
from contextlib import closing
from pathlib import Path

from reseam.case.bag_register import BagRegister
from reseam.case.case_numbers import Numbers
from reseam.case.store import is_case
from reseam.export.documents import mount_case
from reseam.export.folder_lock import locked
from reseam.model.bags import Bag, Bags
from reseam.model.cuts import CUTS
from reseam.model.errors import InputError
from reseam.model.wording import counted
from reseam.scans.pile import pile_of
from reseam.scans.survey import survey
from reseam_app.cli import exit_status
from reseam_app.cli.arguments import Parser, add_bag, add_examiner, add_scan_options, parser_for
from reseam_app.cli.messages import warn, warn_of_replaced
from reseam_app.cli.open_case import open_case
from reseam_app.cli.progress_bar import ProgressBar
from reseam_app.printable import one_line


def run(argv: list[str]) -> int:
    from reseam.export.mounting import check_mounting

    args = _parser().parse_intermixed_args(argv)
    case = next(filter(is_case, args.inputs), None)
    if case:
        _refuse_options_for_scans(case, args)
    with locked(args.out):
        replaced = check_mounting(args.out, args.paper, args.gap, args.seconds)
        files = _mount_case(case, args) if case else _mount_scans(args)
    warn_of_replaced(replaced)
    sheets = sum(file.suffix == ".png" for file in files)
    print(f"{counted(sheets, 'sheet')} in {one_line(files[0])}")
    return exit_status.SUCCESS


def _refuse_options_for_scans(case: Path, args: Namespace) -> None:
    if len(args.inputs) > 1:
        raise InputError(f"{case}: mount a case by itself; add scans to it with reseam solve")
    if args.bag:
        raise InputError(f"{case}: its pieces have their bags already; --bag is for scans")
    if args.dpi is not None:
        raise InputError(f"{case}: a case keeps its resolution; --dpi is for scans")
    if args.background is not None:
        raise InputError(f"{case}: its pieces are found already; --background is for scans")


def _mount_case(path: Path, args: Namespace) -> list[Path]:
    with closing(open_case(path, args.examiner)) as case, ProgressBar() as bar:
        return mount_case(case, args.out, args.paper, args.gap, args.seconds, bar.report, args.case_number)


def _mount_scans(args: Namespace) -> list[Path]:
    from reseam.export.mounting import export_mounting, singly

    number = Numbers(args.case_number or "").tidied().case_number
    bag = BagRegister().bag_for(args.inputs, Bag(args.bag))
    with ProgressBar() as bar:
        found = survey(args.inputs, bar.report, dpi=args.dpi, background=args.background)
        if not found.cut:  # such pieces can still be mounted, as they lie
            any_shape = next(name for name, cut in CUTS.items() if cut.by_hand)
            found = found.cut_as(any_shape)
        pile = pile_of(found, bar.report)
        options = args.out, args.paper, args.gap, args.seconds, bar.report
        bags = Bags.single(bag, len(pile.pieces))
        files = export_mounting(pile, singly(pile), *options, bags=bags, case_number=number)
    for notice in pile.notices:
        warn(notice)
    return files


def _parser() -> Parser:
    from reseam.export.mounting import PAPERS

    parser = parser_for("mount", "Writes sheets to mount the pieces on, and a pick list.", "0 when they were written")
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="a case, or scans whose pieces are mounted singly")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for mounting.pdf and mount.json")
    add("--paper", default="a4", choices=PAPERS, help="strips of an A4 page need a3 (default a4)")
    add_scan_options(parser)
    add_bag(parser)
    add("--gap", type=float, default=3.0, metavar="MM", help="the room between two items (default 3)")
    add("--seconds", type=float, default=10.0, metavar="N", help="look this long for a closer packing (default 10)")
    add_examiner(parser)
    add("--case-number", metavar="TEXT", help="for every sheet; a case keeps it")
    return parser
