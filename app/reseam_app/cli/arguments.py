"""The parser, and the options that several commands share."""

import argparse
from typing import NoReturn

from reseam.packing.gaps import USUAL_GAPS
from reseam_app.printable import one_line


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(one_line(message))  # it may quote an argument


def parser_for(command: str, description: str, statuses: str) -> Parser:
    epilog = f"Exit status: {statuses}, 2 for input that cannot be used."
    return Parser(f"reseam {command}", description=description, epilog=epilog, allow_abbrev=False)


def add_scan_options(parser: Parser) -> None:
    dpi = "the scans' true resolution, whatever the files state"
    background = "what the pieces lie on: a colour such as '#c08040', or a picture of the empty backing"
    parser.add_argument("--dpi", type=float, metavar="N", help=dpi)
    parser.add_argument("--background", metavar="COLOUR|FILE", help=background)


def add_bag(parser: Parser) -> None:
    text = "the evidence bag that these scans are of (default: called after their folder)"
    parser.add_argument("--bag", default="", metavar="NAME", help=text)


def add_duplex(parser: Parser) -> None:
    text = "xa and xb, or x_front and x_back, show the two faces of a piece, or of a sleeve of many"
    parser.add_argument("--duplex", action="store_true", help=text)


def add_examiner(parser: Parser) -> None:
    text = "who the audit trail names (default: your login name)"
    parser.add_argument("--examiner", default="", metavar="NAME", help=text)


def add_gaps(parser: Parser) -> None:
    text = f"describe each page's missing paper as at most K rectangles (default {USUAL_GAPS})"
    parser.add_argument("--gaps", type=int, default=USUAL_GAPS, metavar="K", help=text)


def add_language(parser: Parser) -> None:
    text = "that of the pages, such as en or de (default: as they were last read, or any in Latin letters)"
    parser.add_argument("--language", default="", metavar="CODE", help=text)
