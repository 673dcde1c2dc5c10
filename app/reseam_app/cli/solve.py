"""`reseam solve`."""

from contextlib import nullcontext
from pathlib import Path

import reseam
from reseam.case.store import is_case
from reseam.export.folder import earlier_export
from reseam.export.folder_lock import locked
from reseam.scans.kinds.cut_options import CUT_OPTIONS
from reseam_app.cli import exit_status
from reseam_app.cli.arguments import Parser, add_bag, add_duplex, add_examiner, add_gaps, add_scan_options, parser_for
from reseam_app.cli.interrupt import Interrupt
from reseam_app.cli.messages import warn, warn_of_replaced
from reseam_app.cli.progress_bar import ProgressBar


def run(argv: list[str]) -> int:
    parser = _parser()
    options = vars(parser.parse_intermixed_args(argv))
    out = options.pop("out")
    if not (out or options["case"] or any(map(is_case, options["inputs"]))):
        parser.error("give --out, --case or both")
    # The folder is held from the start, or a run that ends sooner would be replaced as an earlier export.
    folder_lock = locked(out) if out else nullcontext()
    with folder_lock, Interrupt() as interrupt, ProgressBar() as bar:
        replaced = earlier_export(out) if out else []  # an unusable folder is refused before the long work
        result = reseam.solve(**options, progress=bar.report, stop=interrupt.asked)
        if out:
            bar.report("Writing pages", 0, 0)
            result.export(out)
    for warning in result.warnings:
        warn(warning)
    if interrupt.pressed:
        warn("interrupted; this is the best result so far")
    warn_of_replaced(replaced)
    for caution in result.cautions:
        warn(caution)
    print(result)
    return exit_status.SUCCESS


def _parser() -> Parser:
    parser = parser_for(
        "solve",
        "Reassembles scans, or goes on with a case. Ctrl-C during the search keeps the best result so far.",
        "0 when the result was written",
    )
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="a folder of scans, a scan or a case")
    add("--out", type=Path, metavar="DIR", help="the folder for page-001.png, ... and layout.json")
    add("--case", type=Path, metavar="FILE", help="keep the work in this case; if it exists, the scans are added")
    add_examiner(parser)
    add_bag(parser)
    add("--seal", default="", metavar="TEXT", help="that bag's seal number")
    add("--bag-description", default="", metavar="TEXT", help="how that bag was received, or what was in it")
    add("--bags-apart", action="store_true", help="never join pieces of two bags; a case keeps this")
    add("--constraints", type=Path, metavar="FILE", help="locks, forbidden joins and orientations, as JSON")
    add("--cut", default="auto", choices=CUT_OPTIONS, help="crosscut is a grid or staggered, whichever it seems")
    add_scan_options(parser)
    add_duplex(parser)
    add("--stack", action="store_true", help="torn pieces are in the order of an undisturbed stack, by file name")
    add("--solver", default="auto", choices=("auto", "vns", "aco"), help="auto is the one that suits the cut")
    add("--score", default="auto", choices=("auto", "learned", "c1", "c2"), help="auto is the learned score")
    add("--rows", type=int, metavar="N", help="no page has more rows of pieces")
    add("--cols", type=int, metavar="N", help="no page has more columns of pieces")
    add("--seconds", type=float, metavar="N", help="search for at most this long")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same pages (default 0)")
    add_gaps(parser)
    return parser
