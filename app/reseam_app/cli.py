"""The `reseam` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import reseam
from reseam.export.folder import earlier_export
from reseam.model.arrangement import SURE
from reseam_app.wording import counted

UNUSABLE_INPUT = 2
INTERRUPTED = 130
DUPLEX = "xa and xb, or x_front and x_back, are the two faces of one piece"


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    try:
        if argv[:1] == ["solve"]:
            return _solve(_solve_parser().parse_intermixed_args(argv[1:]))
        args = _window_parser().parse_intermixed_args(argv)
        # Imported here because `solve` must work where Qt cannot be loaded.
        from reseam_app.launch import open_window

        return open_window(args.inputs, args.duplex)
    except reseam.InputError as error:
        print(f"reseam: {error}", file=sys.stderr)
        return UNUSABLE_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def _window_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="reseam",
        usage="reseam [INPUT ...]\n       reseam solve INPUT ... --out DIR [options]",
        description="Puts shredded documents back together. Without a command it opens the window.",
        epilog="`reseam solve --help` describes solving without a window.",
    )
    parser.add_argument("inputs", nargs="*", type=Path, metavar="INPUT", help="a folder of scans, or a scan")
    parser.add_argument("--duplex", action="store_true", help=DUPLEX)
    parser.add_argument("--version", action="version", version=f"reseam {version('reseam')}")
    return parser


def _solve_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="reseam solve",
        description="Reassembles scans into page-001.png, ... and layout.json.",
        epilog="Exit status: 0 when pages were written, 2 for input that cannot be used.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="a folder of scans, or a scan")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder to write to")
    add("--constraints", type=Path, metavar="FILE", help="locks, forbidden joins and orientations, as JSON")
    add(
        "--cut",
        default="auto",
        choices=("auto", "strips", "crosscut", "torn"),
        help="auto tells by size; torn is not supported",
    )
    add("--duplex", action="store_true", help=DUPLEX)
    add("--solver", default="auto", choices=("auto", "vns", "aco"), help="auto is the strongest")
    add("--score", default="auto", choices=("auto", "learned", "c1", "c2"), help="auto is the learned score")
    add("--rows", type=int, metavar="N", help="no page has more rows of pieces")
    add("--cols", type=int, metavar="N", help="no page has more columns of pieces")
    add("--seconds", type=float, metavar="N", help="search for at most this long")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same pages (default 0)")
    return parser


def _solve(args: argparse.Namespace) -> int:
    options = vars(args)
    out = options.pop("out")
    earlier_export(out)  # refuse an unusable folder before the long work
    result = reseam.solve(**options)
    for warning in result.warnings:
        print(f"reseam: {warning}", file=sys.stderr)
    result.export(out)
    layout = result.layout()
    placed = sum(len(page["pieces"]) for page in layout["pages"])
    doubts = sum(join["confidence"] < SURE for page in layout["pages"] for join in page["joins"])
    print(
        f"{counted(len(layout['pages']), 'page')} from {counted(placed, 'piece')}, "
        f"{len(layout['aside'])} aside, {counted(doubts, 'join')} to check"
    )
    return 0
