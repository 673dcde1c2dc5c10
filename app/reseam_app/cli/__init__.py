"""The `reseam` command."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

import reseam
from reseam.case.case import Case
from reseam.case.case_numbers import Numbers
from reseam.case.later_work import LaterWork, work_since
from reseam.case.store import Unwritable, is_case
from reseam.case.trail import described
from reseam.case.verify import verify_file
from reseam.export.choice import EACH, LOOSE_OPTIONS, PageChoice, page_numbers
from reseam.export.documents import export_case, mount_case
from reseam.export.folder import FORMATS, earlier_export
from reseam.export.folder_lock import locked
from reseam.model.piece import TORN
from reseam.model.wording import counted, storable
from reseam.packing.gaps import USUAL_GAPS, check_count
from reseam.scans.kinds.cut_options import CUT_OPTIONS
from reseam.scans.pile import pile_of
from reseam.scans.scale.marked_sheet import MARKED_SHEETS
from reseam.scans.survey import survey
from reseam.text.languages import language_called
from reseam.text.reader import Reader, terms_in
from reseam.text.words import MACHINE_READ
from reseam_app.cli.terminal import Bar, Interrupt, escape_unencodable
from reseam_app.fault_log import log_fault
from reseam_app.printable import one_line

ALTERED = NOT_FOUND = 1
UNUSABLE_INPUT = 2
FAULT = 3
INTERRUPTED = 130
DUPLEX = "xa and xb, or x_front and x_back, show the two faces of a piece, or of a sleeve of many"
DPI = "the scans' true resolution, whatever the files state"
BACKGROUND = "what the pieces lie on: a colour such as '#c08040', or a picture of the empty backing"
GAPS = f"describe each page's missing paper as at most K rectangles (default {USUAL_GAPS})"
EXAMINER = "who the audit trail names (default: your login name)"
NUMBER = "the {} number for the report; the case keeps it, and an empty one removes it"
LANGUAGE = "that of the pages, such as en or de (default: as they were last read, or any in Latin letters)"
USAGE = """reseam [INPUT ... | CASE]
       reseam solve INPUT ... [--out DIR] [--case FILE] [options]
       reseam solve CASE [INPUT ...] [--out DIR] [options]
       reseam export CASE --out DIR [--with FORMAT ...] [options]
       reseam find CASE TEXT ... [--terms FILE] [--language CODE]
       reseam mount INPUT ... | CASE --out DIR [--paper a4|a3|letter] [--gap MM] [--seconds N]
       reseam backing --out FILE [--paper a4|a3|letter]
       reseam verify CASE [--expect HASH]"""
OVERVIEW = """commands, each with its own --help:
  solve       reassemble scans without a window
  export      write a case's pages and report
  find        find words on a case's pages
  mount       lay the pieces out on sheets at true size, to file them
  backing     write a sheet to print, on which a photo has true millimetres
  verify      check that a case has not been altered

examples:
  reseam                              open the window, which offers a sample
  reseam solve scans/ --out pages/    write page-001.png, ... and layout.json
  reseam solve scans/ --case job.reseam && reseam job.reseam

Scan the pieces face up and a little apart on black or coloured card, at 300 dpi.
Scans may be PNG, JPEG, TIFF, PDF, HEIC, AVIF, WebP, JPEG 2000, BMP, GIF or PNM files.
They are only ever read."""


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command, by default that of `sys.argv`, and returns its exit status."""
    escape_unencodable()
    argv = list(sys.argv[1:] if argv is None else argv)
    commands = {
        "solve": _solve,
        "export": _export,
        "find": _find,
        "mount": _mount,
        "backing": _backing,
        "verify": _verify,
    }
    try:
        return commands[argv[0]](argv[1:]) if argv and argv[0] in commands else _window(argv)
    except reseam.InputError as error:
        _warn(*error.lines)
        return UNUSABLE_INPUT
    except KeyboardInterrupt:
        _warn("interrupted")
        return INTERRUPTED
    except MemoryError:
        _warn("there is not enough free memory; close other programs, or scan at a lower dpi")
        return FAULT
    except Exception as error:
        _warn(*log_fault(error).splitlines(), "Any case is as it was at its last finished step.")
        return FAULT


def _warn(*lines: object) -> None:
    print("reseam:", "\n".join(map(one_line, lines)), file=sys.stderr)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(one_line(message))  # it may quote an argument


def _parser(command: str, description: str, statuses: str) -> argparse.ArgumentParser:
    epilog = f"Exit status: {statuses}, 2 for input that cannot be used."
    return _Parser(f"reseam {command}", description=description, epilog=epilog, allow_abbrev=False)


def _window(argv: list[str]) -> int:
    description = "Puts shredded documents back together. Without a command it opens the window."
    parser = _Parser(
        "reseam", USAGE, description, OVERVIEW, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("inputs", nargs="*", type=Path, metavar="INPUT", help="a folder of scans, a scan or a case")
    parser.add_argument("--duplex", action="store_true", help=DUPLEX)
    parser.add_argument("--version", action="version", version=f"reseam {version('reseam')}")
    args = parser.parse_intermixed_args(argv)
    if args.duplex and any(map(is_case, args.inputs)):
        _warn("a case keeps the faces that it has; --duplex is for scans that are opened as a new one")
    # Imported here because the commands must work where Qt cannot be loaded.
    from reseam_app.ui.launch import open_window

    return open_window(args.inputs, args.duplex)


def _solve(argv: list[str]) -> int:
    parser = _parser(
        "solve",
        "Reassembles scans, or goes on with a case. Ctrl-C during the search keeps the best result so far.",
        "0 when the result was written",
    )
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="a folder of scans, a scan or a case")
    add("--out", type=Path, metavar="DIR", help="the folder for page-001.png, ... and layout.json")
    add("--case", type=Path, metavar="FILE", help="keep the work in this case; if it exists, the scans are added")
    add("--examiner", default="", metavar="NAME", help=EXAMINER)
    add("--constraints", type=Path, metavar="FILE", help="locks, forbidden joins and orientations, as JSON")
    add("--cut", default="auto", choices=CUT_OPTIONS, help="crosscut is a grid or staggered, whichever it seems")
    add("--dpi", type=float, metavar="N", help=DPI)
    add("--background", metavar="COLOUR|FILE", help=BACKGROUND)
    add("--duplex", action="store_true", help=DUPLEX)
    add("--stack", action="store_true", help="torn pieces are in the order of an undisturbed stack, by file name")
    add("--solver", default="auto", choices=("auto", "vns", "aco"), help="auto is the strongest")
    add("--score", default="auto", choices=("auto", "learned", "c1", "c2"), help="auto is the learned score")
    add("--rows", type=int, metavar="N", help="no page has more rows of pieces")
    add("--cols", type=int, metavar="N", help="no page has more columns of pieces")
    add("--seconds", type=float, metavar="N", help="search for at most this long")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same pages (default 0)")
    add("--gaps", type=int, default=USUAL_GAPS, metavar="K", help=GAPS)
    options = vars(parser.parse_intermixed_args(argv))
    out = options.pop("out")
    if not (out or options["case"] or any(map(is_case, options["inputs"]))):
        parser.error("give --out, --case or both")
    # The folder is held from the start, or a run that ends sooner would be replaced as an earlier export.
    with locked(out) if out else nullcontext(), Interrupt() as interrupt, Bar() as bar:
        replaced = earlier_export(out) if out else []  # an unusable folder is refused before the long work
        result = reseam.solve(**options, progress=bar.report, stop=interrupt.asked)
        if out:
            bar.report("Writing pages", 0, 0)
            result.export(out)
    for warning in [*result.warnings, *["interrupted; this is the best result so far"] * interrupt.pressed]:
        _warn(warning)
    _warn_of_replaced(replaced)
    for caution in result.cautions:
        _warn(caution)
    print(result)
    return 0


def _export(argv: list[str]) -> int:
    parser = _parser("export", "Writes a case's pages and layout.json as they stand.", "0 when they were written")
    parser.add_argument("case", type=Path, metavar="CASE")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder to write to")
    formats = ", ".join(f"{name} ({file})" for name, file in FORMATS.items())
    parser.add_argument(
        "--with", nargs="+", default=[], choices=FORMATS, dest="formats", metavar="FORMAT", help=formats
    )
    parser.add_argument("--examiner", default="", metavar="NAME", help=EXAMINER)
    parser.add_argument("--case-number", metavar="TEXT", help=NUMBER.format("case"))
    parser.add_argument("--exhibit-number", metavar="TEXT", help=NUMBER.format("exhibit"))
    parser.add_argument("--gaps", type=int, default=USUAL_GAPS, metavar="K", help=GAPS)
    parser.add_argument("--pages", default="", metavar="LIST", help="only these pages, such as 1,3-5 (default all)")
    loose = "loose pieces as a PNG each (the default), on one contact sheet, or left out"
    parser.add_argument("--loose", default=EACH, choices=LOOSE_OPTIONS, help=loose)
    parser.add_argument("--language", default="", metavar="CODE", help=LANGUAGE)
    args = parser.parse_args(argv)
    check_count(args.gaps)
    if args.language:
        language_called(args.language)
    choice = PageChoice(page_numbers(args.pages), args.loose)
    given = {name: text for name in vars(Numbers()) if (text := getattr(args, name)) is not None}
    with locked(args.out):
        replaced = earlier_export(args.out)
        with closing(_opened(args.case, args.examiner)) as case, Bar() as bar:
            numbers = replace(case.numbers, **given)
            files = export_case(case, args.out, args.formats, bar.report, args.gaps, numbers, choice, args.language)
    _warn_of_replaced(replaced)
    print(f"{counted(len(files), 'file')} written")
    return 0


def _find(argv: list[str]) -> int:
    parser = _parser(
        "find",
        "Prints the page, the place and the line of each hit. Pages that have not been read are read first. "
        "Case and accents do not count, and a longer text may be off by a letter or two.",
        "0 if there is a hit, 1 if there is none",
    )
    parser.add_argument("case", type=Path, metavar="CASE")
    parser.add_argument("text", nargs="*", metavar="TEXT", help="what to find; put -- before text that begins with -")
    parser.add_argument("--terms", type=Path, metavar="FILE", help="find each line of this text file too")
    parser.add_argument("--language", default="", metavar="CODE", help=LANGUAGE)
    args = parser.parse_args(argv) if "--" in argv else parser.parse_intermixed_args(argv)
    terms = [*filter(str.strip, [" ".join(args.text)]), *(terms_in(args.terms) if args.terms else ())]
    if not terms:
        parser.error("give the text to find, or --terms")
    if args.language:
        language_called(args.language)
    with closing(_opened(args.case, "", "the words that are read will not be kept")) as case:
        pile, pages, reader = case.engine.pile, case.arrangement().pages, Reader(case, args.language)
        with Bar() as bar:
            reader.read_all(pile, pages, bar.report)
        hits = reader.find(pile, pages, terms)
        for hit in hits:
            notes = [f"for “{hit.term}”"] * (len(terms) > 1) + hit.cautions
            place = "page {}, {:.0f} mm from the left, {:.0f} mm from the top".format(hit.number, *hit.mm)
            print(one_line(f"{', '.join([place, *notes])}: {hit.line}"))
    if len(terms) > 1 or args.terms:
        found = {hit.term for hit in hits}
        for term in terms:
            if term not in found:
                _warn(f"no hit for “{term}”")
    _warn(f"{counted(len(hits), 'hit')}. {MACHINE_READ}")
    return 0 if hits else NOT_FOUND


def _mount(argv: list[str]) -> int:
    from reseam.export.mounting import PAPERS, check_mounting, export_mounting, singly  # ReportLab is slow to import

    parser = _parser("mount", "Writes sheets to mount the pieces on, and a pick list.", "0 when they were written")
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="a case, or scans whose pieces are mounted singly")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for mounting.pdf and mount.json")
    add("--paper", default="a4", choices=PAPERS, help="strips of an A4 page need a3 (default a4)")
    add("--dpi", type=float, metavar="N", help=DPI)
    add("--background", metavar="COLOUR|FILE", help=BACKGROUND)
    add("--gap", type=float, default=3.0, metavar="MM", help="the room between two items (default 3)")
    add("--seconds", type=float, default=10.0, metavar="N", help="look this long for a closer packing (default 10)")
    add("--examiner", default="", metavar="NAME", help=EXAMINER)
    args = parser.parse_intermixed_args(argv)
    options = args.out, args.paper, args.gap, args.seconds
    cases = [path for path in args.inputs if is_case(path)]
    if cases and len(args.inputs) > 1:
        raise reseam.InputError(f"{cases[0]}: mount a case by itself; add scans to it with reseam solve")
    if cases and args.dpi is not None:
        raise reseam.InputError(f"{cases[0]}: a case keeps its resolution; --dpi is for scans")
    if cases and args.background is not None:
        raise reseam.InputError(f"{cases[0]}: its pieces are found already; --background is for scans")
    with locked(args.out):
        replaced = check_mounting(*options)
        if cases:
            with closing(_opened(cases[0], args.examiner)) as case, Bar() as bar:
                files = mount_case(case, *options, bar.report)
        else:
            with Bar() as bar:
                found = survey(args.inputs, bar.report, dpi=args.dpi, background=args.background)
                # Pieces of no known cut can still be mounted, as they lie.
                pile = pile_of(found if found.cut else found.cut_as(TORN), bar.report)
                files = export_mounting(pile, singly(pile), *options, bar.report)
            for notice in pile.notices:
                _warn(notice)
    _warn_of_replaced(replaced)
    print(f"{counted(sum(file.suffix == '.png' for file in files), 'sheet')} in {one_line(files[0])}")
    return 0


def _backing(argv: list[str]) -> int:
    from reseam.export.backing_sheet import write_backing_sheet  # ReportLab is slow to import

    parser = _parser("backing", "Writes a sheet to print and to photograph pieces on.", "0 when it was written")
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help="a new PDF file")
    parser.add_argument(
        "--paper", default="a4", choices=MARKED_SHEETS, help="strips of an A4 page need a3 (default a4)"
    )
    args = parser.parse_args(argv)
    write_backing_sheet(MARKED_SHEETS[args.paper], args.out)
    print(f"Print {one_line(args.out)} in colour, at actual size")
    return 0


def _opened(path: Path, examiner: str, loss: str = "its history will not record this export") -> Case:
    """The case, read-only if it must be. Its warnings are printed."""
    try:
        case = Case.open(path, examiner)
    except Unwritable as error:
        _warn(f"{error}, so {loss}")
        case = Case.open(path, examiner, writable=False)
    for warning in [*case.warnings, *case.new_doubts()]:
        _warn(warning)
    return case


def _warn_of_replaced(replaced: list[Path]) -> None:
    if replaced:
        _warn(f"replaced the earlier export in {replaced[0].parent}")


def _verify(argv: list[str]) -> int:
    parser = _parser(
        "verify",
        "Checks a case's scans and history against their hashes, and its pieces against its scans.",
        "0 if intact, 1 if altered",
    )
    parser.add_argument("case", type=Path, metavar="CASE")
    expect = "a hash noted earlier, which the history must still hold; what was done since is listed"
    parser.add_argument("--expect", metavar="HASH", help=expect)
    args = parser.parse_args(argv)
    noted = args.expect and storable(args.expect.strip().lower())
    with Bar() as bar:
        found = verify_file(args.case, noted, bar.report)
        later = work_since(args.case, noted, bar.report) if noted else None
    if later:
        _print_later_work(later)
    for warning in found.warnings:
        _warn(warning)
    for fault in (*found.faults, *found.unchecked):
        _warn(f"{args.case}: {fault}")
    if found.faults:
        print(f"Altered: {counted(len(found.faults), 'fault')}")
        return ALTERED
    if found.unchecked:
        print(f"Not verified: the pieces of {counted(len(found.unchecked), 'scan')} could not be checked.", end=" ")
        print(f"The rest is intact. The history ends with {found.head}")
        return UNUSABLE_INPUT
    verdict = "Intact, but with later entries, as listed above" if later and later.entries else "Intact"
    print(f"{verdict}. The history ends with {found.head}")
    return 0


def _print_later_work(later: LaterWork) -> None:
    if later.entries:
        print(f"The noted hash is that of entry {later.noted.number}. After it came:")
        for entry in later.entries:
            print(one_line(f"  {entry.number}  {entry.time}  {entry.examiner}  {entry.kind}: {described(entry)}"))
        print(one_line(later.pages))
