"""`reseam find`."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from reseam.case.store import NoRoom
from reseam.model.arrangement import Page
from reseam.model.piece import Pile
from reseam.model.wording import counted
from reseam.text.hits import Hit
from reseam.text.languages import language_called
from reseam.text.reader import Reader, terms_in
from reseam.text.transcribed import transcribed_hits
from reseam.text.words import MACHINE_READ
from reseam_app.cli import exit_status
from reseam_app.cli.arguments import Parser, add_language, parser_for
from reseam_app.cli.messages import warn
from reseam_app.cli.open_case import open_to_find
from reseam_app.cli.progress_bar import ProgressBar
from reseam_app.printable import one_line


def run(argv: list[str]) -> int:
    parser = _parser()
    args = parser.parse_args(argv) if "--" in argv else parser.parse_intermixed_args(argv)
    typed = " ".join(args.text)
    terms = [typed] if typed.strip() else []
    if args.terms:
        terms += terms_in(args.terms)
    if not terms:
        parser.error("give the text to find, or --terms")
    if args.language:
        language_called(args.language)
    with closing(open_to_find(args.case, args.look_only)) as case:
        pile, pages = case.engine.pile, case.arrangement().pages
        reader = Reader(case, args.language)
        _read(reader, pile, pages)
        hits = [*transcribed_hits(pile, pages, case.findings.by_page(pages), terms), *reader.find(pile, pages, terms)]
        for hit in hits:
            print(_described(hit, with_term=len(terms) > 1))
    if len(terms) > 1 or args.terms:
        found = {hit.term for hit in hits}
        for term in terms:
            if term not in found:
                warn(f"no hit for “{term}”")
    transcribed = sum(not hit.boxes for hit in hits)
    apart = f", {transcribed} in an examiner's transcription. As to the others:" if transcribed else "."
    warn(f"{counted(len(hits), 'hit')}{apart} {MACHINE_READ}")
    return exit_status.SUCCESS if hits else exit_status.NOT_FOUND


def _read(reader: Reader, pile: Pile, pages: Sequence[Page]) -> None:
    with ProgressBar() as bar:
        try:
            reader.read_all(pile, pages, bar.report)
        except NoRoom as error:
            reader.read_unrecorded(pile, pages, bar.report)
            warn(f"{str(error).rpartition(';')[0]}, so the words that were read are not kept")


def _described(hit: Hit, with_term: bool) -> str:
    facts = [f"page {hit.number}"]
    if hit.boxes:
        left, top = hit.mm
        facts += [f"{left:.0f} mm from the left", f"{top:.0f} mm from the top"]
    if with_term:
        facts.append(f"for “{hit.term}”")
    facts += hit.cautions
    return one_line(f"{', '.join(facts)}: {hit.line}")


def _parser() -> Parser:
    parser = parser_for(
        "find",
        "Prints the page, the place and the line of each hit. Pages that have not been read are read first. "
        "Case and accents do not count, and a longer text may be off by a letter or two.",
        "0 if there is a hit, 1 if there is none",
    )
    parser.add_argument("case", type=Path, metavar="CASE")
    parser.add_argument("text", nargs="*", metavar="TEXT", help="what to find; put -- before text that begins with -")
    parser.add_argument("--terms", type=Path, metavar="FILE", help="find each line of this text file too")
    add_language(parser)
    parser.add_argument("--look-only", action="store_true", help="do not keep the words that are read in the case")
    return parser
