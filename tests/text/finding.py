"""What the tests of reading share."""

from reseam.text import reader
from reseam_app.cli import main


def find(capsys, *arguments):
    status = main(["find", *map(str, arguments)])
    return status, *capsys.readouterr()


def noting_pages_read(monkeypatch):
    """A list that gets each page once it has been read."""
    read, pages = reader.read_page, []

    def read_and_note(pile, page, *more):
        text = read(pile, page, *more)
        pages.append(page)
        return text

    monkeypatch.setattr(reader, "read_page", read_and_note)
    return pages
