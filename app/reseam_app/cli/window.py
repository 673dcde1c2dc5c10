"""`reseam` without a command, which opens the window."""

import argparse
from importlib.metadata import version
from pathlib import Path

from reseam.case.store import is_case
from reseam_app.cli.arguments import Parser, add_duplex
from reseam_app.cli.messages import warn

USAGE = """reseam [INPUT ... | CASE [--look-only]]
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


def run(argv: list[str]) -> int:
    description = "Puts shredded documents back together. Without a command it opens the window."
    parser = Parser(
        "reseam", USAGE, description, OVERVIEW, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("inputs", nargs="*", type=Path, metavar="INPUT", help="a folder of scans, a scan or a case")
    add_duplex(parser)
    parser.add_argument("--look-only", action="store_true", help="open the case without writing anything to it")
    parser.add_argument("--version", action="version", version=f"reseam {version('reseam')}")
    args = parser.parse_intermixed_args(argv)
    if args.duplex and any(map(is_case, args.inputs)):
        warn("a case keeps the faces that it has; --duplex is for scans that are opened as a new one")
    if args.look_only and not (len(args.inputs) == 1 and is_case(args.inputs[0])):
        parser.error("--look-only is for one case")
    # Imported here because the commands must work where Qt cannot be loaded.
    from reseam_app.ui.launch import open_window

    return open_window(args.inputs, args.duplex, args.look_only)
